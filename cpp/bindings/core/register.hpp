// Each function adds one source file's names to the module.
#pragma once

#include <pybind11/pybind11.h>

namespace railphase::bindings {

void register_build_info(pybind11::module_& module);
void register_constants(pybind11::module_& module);
void register_line(pybind11::module_& module);
void register_networks(pybind11::module_& module);
void register_paper_method(pybind11::module_& module);
void register_snapshots(pybind11::module_& module);
void register_stepper(pybind11::module_& module);
void register_trains(pybind11::module_& module);

}  // namespace railphase::bindings
