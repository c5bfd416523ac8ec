// One function a topic fills the module.
#pragma once

#include <pybind11/pybind11.h>

namespace railphase::bindings {

void register_simulation(pybind11::module_& module);
void register_statistics(pybind11::module_& module);
void register_traffic(pybind11::module_& module);

}  // namespace railphase::bindings
