find_package(Threads REQUIRED)

add_library(railphase_core STATIC batch.cpp controller.cpp cpus.cpp dogleg.cpp equivalent.cpp
                                  job.cpp kernels.cpp ladder.cpp network.cpp threads.cpp wiring.cpp
                                  search/search.cpp)
target_sources(railphase_core PRIVATE network/continuation.cpp network/layout.cpp network/rows.cpp
                                      network/row_worker.cpp network/solver.cpp network/sources.cpp)
# It compiles the headers of lanes/ for plain doubles, and their names would meet the other files'.
set_source_files_properties(search/search.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_library(railphase::core ALIAS railphase_core)
set_target_properties(railphase_core PROPERTIES EXPORT_NAME core)
target_compile_features(railphase_core PUBLIC cxx_std_20)
target_include_directories(
  railphase_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}> PRIVATE .)
target_link_libraries(
  railphase_core PUBLIC Threads::Threads PRIVATE $<BUILD_INTERFACE:railphase_xsimd>
                                                 $<BUILD_INTERFACE:railphase_warnings>)

# Compiles a source for one xsimd architecture, or for plain doubles if that is empty.
function(railphase_compile_lanes source name arch)
  set(target railphase_kernel_${name})
  add_library(${target} OBJECT ${source})
  target_include_directories(${target} PRIVATE . ../include)
  target_link_libraries(${target} PRIVATE railphase_xsimd railphase_warnings)
  target_compile_definitions(${target} PRIVATE RAILPHASE_KERNEL_SYMBOL=${name}_kernel)
  if(arch)
    target_compile_definitions(${target} PRIVATE RAILPHASE_ARCH=${arch})
  endif()
  target_compile_options(${target} PRIVATE ${ARGN})
  # Link-time optimisation could move this file's instructions into shared code.
  set_target_properties(${target} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF UNITY_BUILD OFF)
  target_sources(railphase_core PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

# A cluster's kernel and a whole line's. The narrow one, for a control loop, is a cluster's alone.
function(railphase_add_kernel name arch)
  railphase_compile_lanes(lanes/kernel.cpp ${name} "${arch}" ${ARGN})
  if(NOT name STREQUAL "narrow")
    railphase_compile_lanes(network/lanes.cpp ${name}_line "${arch}" ${ARGN})
  endif()
endfunction()

# The compiler knows the target where CMAKE_SYSTEM_PROCESSOR names the host, as on macOS.
include(CheckCXXSourceCompiles)
check_cxx_source_compiles(
  "#if !defined(__x86_64__) && !defined(_M_X64)\n#error\n#endif\nint main() {}" RAILPHASE_IS_X86)
check_cxx_source_compiles("#ifndef __aarch64__\n#error\n#endif\nint main() {}" RAILPHASE_IS_ARM)

if(RAILPHASE_IS_X86 AND RAILPHASE_VECTOR_KERNELS)
  if(MSVC)
    # xsimd infers every other macro that MSVC lacks from /arch, but not these two, without which
    # it has no fused multiply-add on two lanes.
    set(avx2_flags /arch:AVX2 /D__FMA__ /D__SSE__)
    set(narrow_flags ${avx2_flags})
    set(avx512_flags /arch:AVX512 /D__FMA__ /D__SSE__)
  else()
    set(avx2_flags -mavx2 -mfma)
    set(narrow_flags ${avx2_flags})
    set(avx512_flags -mavx512f -mavx512cd -mavx512dq -mfma)
    # On Windows, GCC aligns the stack to 16 bytes only, and yet spills wider vectors as aligned.
    if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
      foreach(kernel narrow avx2 avx512)
        list(APPEND ${kernel}_flags -Wa,-muse-unaligned-vector-move)
      endforeach()
    endif()
    # Clang 14's AddressSanitizer would leave the stack too loosely aligned for 64-byte arguments.
    if(RAILPHASE_SANITIZE MATCHES address AND CMAKE_CXX_COMPILER_ID MATCHES Clang)
      list(APPEND avx512_flags "SHELL:-mllvm -asan-stack-dynamic-alloca=0")
    endif()
    # Else GCC copies a struct of vectors in small pieces, and the next load of a whole one stalls.
    include(CheckCXXCompilerFlag)
    check_cxx_compiler_flag(-mmove-max=256 RAILPHASE_HAS_MOVE_MAX)
    if(RAILPHASE_HAS_MOVE_MAX)
      list(APPEND narrow_flags -mmove-max=128 -mstore-max=128 -mstringop-strategy=vector_loop
           -mprefer-vector-width=128)
      list(APPEND avx2_flags -mmove-max=256 -mstore-max=256 -mstringop-strategy=vector_loop)
      list(APPEND avx512_flags -mmove-max=512 -mstore-max=512 -mstringop-strategy=vector_loop)
    endif()
  endif()
  target_compile_definitions(railphase_core PRIVATE RAILPHASE_X86_KERNELS)
  railphase_add_kernel(baseline xsimd::sse2)
  railphase_add_kernel(narrow "xsimd::fma3<xsimd::sse4_2>" ${narrow_flags})
  railphase_add_kernel(avx2 "xsimd::fma3<xsimd::avx2>" ${avx2_flags})
  railphase_add_kernel(avx512 xsimd::avx512dq ${avx512_flags})
else()
  railphase_add_kernel(baseline "")
  if(RAILPHASE_IS_ARM AND RAILPHASE_VECTOR_KERNELS)
    target_compile_definitions(railphase_core PRIVATE RAILPHASE_NEON_KERNEL)
    railphase_add_kernel(neon xsimd::neon64)
  endif()
endif()

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/railphase)
write_basic_package_version_file(railphase-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS railphase_core EXPORT railphase-targets ARCHIVE COMPONENT cpp)
install(DIRECTORY ../include/railphase TYPE INCLUDE COMPONENT cpp)
install(EXPORT railphase-targets NAMESPACE railphase:: DESTINATION ${package_dir} COMPONENT cpp)
install(FILES ../cmake/railphase-config.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/railphase-config-version.cmake
        DESTINATION ${package_dir} COMPONENT cpp)
