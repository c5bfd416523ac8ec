#include "bindings.hpp"

PYBIND11_MODULE(_native, module) {
  railphase::monte_carlo::register_traffic(module);
  railphase::monte_carlo::register_statistics(module);
}
