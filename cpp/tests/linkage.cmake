# Fails if a kernel's object exports code, which the linker could give to every caller.
execute_process(COMMAND ${NM} --defined-only --extern-only --demangle ${OBJECT}
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]*" code "${symbols}")
# xsimd's own functions carry the instruction set in their names.
list(FILTER code EXCLUDE REGEX "xsimd::(avx512|fma3<)|__clang_call_terminate")
if(code OR NOT symbols MATCHES "_kernel")
  message(FATAL_ERROR "${OBJECT} must export its kernel and no code, but has:\n${symbols}")
endif()
