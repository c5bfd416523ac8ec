// Functions that a control loop calls for each state. pybind11's own dispatcher, which is made for
// keywords, defaults and overloads, would take a tenth as long as the solve.
#pragma once

#include <pybind11/pybind11.h>

#include <span>

namespace railphase::bindings {

template <std::size_t kCount>
using Arguments = std::span<PyObject* const, kCount>;

// Adds `kFunction(Arguments<kCount>)` to the module. Its arguments are positional.
template <auto kFunction, std::size_t kCount>
void define_fast(pybind11::module_& module, const char* name) {
  const auto call = [](PyObject* /*module*/, PyObject* const* given,
                       Py_ssize_t count) -> PyObject* {
    try {
      if (count != static_cast<Py_ssize_t>(kCount)) {
        throw pybind11::type_error("the number of arguments is wrong");
      }
      return kFunction(Arguments<kCount>(given, kCount)).release().ptr();
    } catch (...) {
      pybind11::detail::try_translate_exceptions();
      return nullptr;
    }
  };
  static PyMethodDef method{name,
                            reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(+call)),
                            METH_FASTCALL, nullptr};
  const auto function =
      pybind11::reinterpret_steal<pybind11::object>(PyCFunction_New(&method, nullptr));
  if (!function) {
    throw pybind11::error_already_set();
  }
  module.add_object(name, function);
}

}  // namespace railphase::bindings
