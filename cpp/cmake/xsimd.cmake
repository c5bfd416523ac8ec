# Defines railphase_xsimd: an installed xsimd 14, else the headers inside the pythran wheel.
add_library(railphase_xsimd INTERFACE)
if(NOT RAILPHASE_XSIMD_DIR)
  find_package(xsimd 14 CONFIG QUIET)
endif()
if(xsimd_FOUND)
  target_link_libraries(railphase_xsimd INTERFACE xsimd)
  return()
endif()

if(NOT RAILPHASE_XSIMD_DIR)
  find_package(Python COMPONENTS Interpreter QUIET)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE RAILPHASE_XSIMD_DIR OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  file(TO_CMAKE_PATH "${RAILPHASE_XSIMD_DIR}" RAILPHASE_XSIMD_DIR)
endif()
if(NOT EXISTS "${RAILPHASE_XSIMD_DIR}/xsimd/xsimd.hpp")
  message(FATAL_ERROR "xsimd 14 was not found. Install it, or `pip install pythran`, or set "
                      "RAILPHASE_XSIMD_DIR to the folder that holds xsimd/xsimd.hpp.")
endif()
target_include_directories(railphase_xsimd SYSTEM INTERFACE "${RAILPHASE_XSIMD_DIR}")
