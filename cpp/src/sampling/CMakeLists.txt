# Sampling and statistics for Monte Carlo studies. They work on plain arrays and need no core.
pybind11_add_module(
  railphase_monte_carlo MODULE NO_EXTRAS
  accumulator.cpp
  bind_statistics.cpp
  bind_traffic.cpp
  module.cpp
  quantities.cpp
  sketch.cpp
  traffic.cpp)
set_target_properties(railphase_monte_carlo PROPERTIES OUTPUT_NAME _native)
target_compile_features(railphase_monte_carlo PRIVATE cxx_std_20)

# A fused multiply-add would make one seed give different traffic on different processors.
if(NOT MSVC)
  target_compile_options(railphase_monte_carlo PRIVATE -ffp-contract=off -fno-math-errno)
endif()
if(TARGET railphase_warnings)
  target_link_libraries(railphase_monte_carlo PRIVATE railphase_warnings)
endif()

install(TARGETS railphase_monte_carlo LIBRARY DESTINATION railphase/monte_carlo COMPONENT python)
