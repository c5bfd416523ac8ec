# Defines railphase_warnings, and applies RAILPHASE_SANITIZE to every target.
add_library(railphase_warnings INTERFACE)
if(MSVC)
  target_compile_options(railphase_warnings INTERFACE /W3 /fp:precise /utf-8)
  target_compile_definitions(railphase_warnings INTERFACE _CRT_SECURE_NO_WARNINGS)
else()
  # Fusing left to the compiler would let a row's last bits depend on the code around it.
  target_compile_options(
    railphase_warnings INTERFACE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -ffp-contract=off
                                 $<$<BOOL:${RAILPHASE_WERROR}>:-Werror>)
endif()

if(RAILPHASE_SANITIZE)
  add_compile_options(-fsanitize=${RAILPHASE_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${RAILPHASE_SANITIZE})
endif()
