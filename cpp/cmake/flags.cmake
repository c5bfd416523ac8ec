# Defines railphase_warnings, and applies RAILPHASE_SANITIZE to every target.
add_library(railphase_warnings INTERFACE)
# Fusing left to the compiler would let a row's last bits depend on the code around it.
if(MSVC)
  if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
    set(no_fusing /clang:-ffp-contract=off)
  elseif(MSVC_VERSION LESS 1930)
    message(FATAL_ERROR "Use Visual Studio 2022 or later: older compilers fuse multiply-adds.")
  endif()
  target_compile_options(railphase_warnings INTERFACE /W3 /fp:precise ${no_fusing} /utf-8)
  target_compile_definitions(railphase_warnings INTERFACE _CRT_SECURE_NO_WARNINGS)
else()
  target_compile_options(
    railphase_warnings INTERFACE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -ffp-contract=off
                                 $<$<BOOL:${RAILPHASE_WERROR}>:-Werror>)
endif()

if(RAILPHASE_SANITIZE)
  add_compile_options(-fsanitize=${RAILPHASE_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
    add_compile_options(-fsanitize-ignorelist=${CMAKE_CURRENT_LIST_DIR}/sanitizer-ignorelist.txt)
  endif()
  add_compile_definitions(RAILPHASE_SANITIZED)
  add_link_options(-fsanitize=${RAILPHASE_SANITIZE})
endif()

# A private library that needs nothing of the core but its headers.
function(add_array_library name)
  add_library(${name} STATIC ${ARGN})
  target_include_directories(${name} PUBLIC .. ../../include)
  target_link_libraries(${name} PRIVATE railphase_warnings)
  if(NOT MSVC)
    target_compile_options(${name} PRIVATE -fno-math-errno)
  endif()
endfunction()
