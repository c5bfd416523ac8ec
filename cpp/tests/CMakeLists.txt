# Header-only, so the host's copy also serves a cross build.
find_path(DOCTEST_DIR doctest.h PATHS /usr/include /usr/local/include PATH_SUFFIXES doctest
          NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# A test spends its time in the core, and optimising its own code would take longer than running it.
if(NOT MSVC)
  add_compile_options(-O0)
endif()

# Both test programs share doctest's own code.
add_library(railphase_doctest OBJECT doctest.cpp)
target_include_directories(railphase_doctest SYSTEM PUBLIC ${DOCTEST_DIR})
target_compile_definitions(railphase_doctest PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 22)
  # doctest's macros use __COUNTER__. This must follow -Wpedantic, so link this target last.
  target_compile_options(railphase_doctest INTERFACE -Wno-c2y-extensions)
endif()

add_executable(railphase_tests main.cpp batch.cpp controller.cpp cpus.cpp dispatch.cpp line.cpp
                               paper_method.cpp registers.cpp small_list.cpp wiring.cpp)
target_include_directories(railphase_tests PRIVATE ../src)
target_link_libraries(railphase_tests PRIVATE railphase::core railphase_warnings railphase_doctest)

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
  foreach(kernel narrow avx2 avx512 avx2_line avx512_line)
    # Not CMAKE_COMMAND: the one that pip built with is gone afterwards.
    add_test(NAME ${kernel}_linkage
             COMMAND cmake -DNM=${CMAKE_NM}
                     -DOBJECT=$<TARGET_OBJECTS:railphase_kernel_${kernel}>
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/linkage.cmake)
  endforeach()
endif()

# Programs written against each release, and in next/ those that the next one will freeze. They are
# built as a user would build them, without our warnings.
file(GLOB programs CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/released/*/*.cpp)
foreach(program IN LISTS programs)
  string(REGEX REPLACE ".*/([^/]+)/([^/]+)\\.cpp" "\\2_\\1" name ${program})
  add_executable(${name} ${program})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(${name} PRIVATE railphase::core)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

add_subdirectory(sampling)
