#include "register.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The compiled core. Private: use the functions of railphase.";
  railphase::bindings::register_build_info(module);
  railphase::bindings::register_constants(module);
  railphase::bindings::register_line(module);
  railphase::bindings::register_networks(module);
  railphase::bindings::register_paper_method(module);
  railphase::bindings::register_snapshots(module);
  railphase::bindings::register_stepper(module);
  railphase::bindings::register_trains(module);
}
