# Header-only, so the host's copy also serves a cross build.
find_path(DOCTEST_DIR doctest.h PATHS /usr/include /usr/local/include PATH_SUFFIXES doctest
          NO_CMAKE_FIND_ROOT_PATH REQUIRED)

add_executable(railphase_tests main.cpp batch.cpp controller.cpp cpus.cpp dispatch.cpp
                               paper_method.cpp registers.cpp wiring.cpp)
target_include_directories(railphase_tests PRIVATE ../src)
target_include_directories(railphase_tests SYSTEM PRIVATE ${DOCTEST_DIR})
target_link_libraries(railphase_tests PRIVATE railphase::core railphase_warnings)

if(RAILPHASE_SANITIZE)
  target_compile_definitions(railphase_tests PRIVATE RAILPHASE_SANITIZED)
endif()

set(kernels baseline)
if(RAILPHASE_IS_X86)
  list(APPEND kernels avx2 avx512)
elseif(RAILPHASE_IS_ARM)
  list(APPEND kernels neon)
endif()
foreach(kernel IN LISTS kernels)
  add_test(NAME ${kernel} COMMAND railphase_tests)
  set_tests_properties(${kernel} PROPERTIES ENVIRONMENT RAILPHASE_KERNEL=${kernel}
                                            SKIP_RETURN_CODE 77)
endforeach()
add_test(NAME threads COMMAND railphase_tests --test-case=threads*)

if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND TARGET railphase_kernel_avx2 AND NOT RAILPHASE_SANITIZE)
  foreach(kernel narrow avx2 avx512)
    add_test(NAME ${kernel}_linkage
             COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
                     -DOBJECT=$<TARGET_OBJECTS:railphase_kernel_${kernel}>
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/linkage.cmake)
  endforeach()
endif()

# Programs written against each release, and the one that the next release will freeze. They are
# built as a user would build them, without our warnings.
file(GLOB programs CONFIGURE_DEPENDS aggregates.cpp ${PROJECT_SOURCE_DIR}/tests/released/*/*.cpp)
foreach(program IN LISTS programs)
  string(REGEX REPLACE ".*/([^/]+)/([^/]+)\\.cpp" "\\2_\\1" name ${program})
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE railphase::core)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

add_subdirectory(sampling)
