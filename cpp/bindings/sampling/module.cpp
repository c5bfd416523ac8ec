#include "register.hpp"

PYBIND11_MODULE(_native, module) {
  module.doc() = "Random traffic and statistics. Private: use railphase.monte_carlo.";
  railphase::bindings::register_statistics(module);
  railphase::bindings::register_traffic(module);
}
