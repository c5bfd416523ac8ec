#include "register.hpp"

PYBIND11_MODULE(_native, module) {
  module.doc() = "Random traffic, statistics and the loops of a day. Private.";
  railphase::bindings::register_simulation(module);
  railphase::bindings::register_statistics(module);
  railphase::bindings::register_traffic(module);
}
