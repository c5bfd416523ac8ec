// Fills a `Trains` of one state from plain fields. Every other form is left to Python.
#include "fast_call.hpp"
#include "plain_fields.hpp"
#include "railphase/types.hpp"
#include "register.hpp"

namespace railphase::bindings {
namespace {

// Given a new Trains and its four fields, sets its `_flat`. False if the fields are not plain.
py::bool_ keep_state(Arguments<5> given) {
  // Made before the lists are measured: a garbage collection here may run code that resizes them.
  const py::tuple flat(4);
  const PlainState state(given[1], given[2], given[3], given[4]);
  const auto slots = state.slots(kMaxTrains);
  if (!slots) {
    return false;
  }
  auto keep = [&, index = 0](const auto& field) mutable {
    PyObject* const kept = field.kept(*slots).release().ptr();
    PyTuple_SET_ITEM(flat.ptr(), index++, kept);
    return kept != nullptr;
  };
  if (!(keep(state.position_km) && keep(state.p_mw) && keep(state.q_mvar) && keep(state.track))) {
    return false;
  }
  // As object.__setattr__ does it, since the class is frozen.
  static PyObject* const name = PyUnicode_InternFromString("_flat");
  if (PyObject_GenericSetAttr(given[0], name, flat.ptr()) != 0) {
    throw py::error_already_set();
  }
  return true;
}

}  // namespace

void register_trains(py::module_& module) { define_fast<keep_state, 5>(module, "keep_state"); }

}  // namespace railphase::bindings
