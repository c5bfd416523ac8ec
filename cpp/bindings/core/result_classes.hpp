// Python's classes of results, which railphase._snapshot.results hands over as it is imported.
#pragma once

#include <pybind11/pybind11.h>
#include <structmember.h>

#include <array>
#include <vector>

#include "railphase/types.hpp"

namespace railphase::bindings {

// A dataclass with slots, which are filled from here, since its __init__ would be slow.
class ResultClass {
 public:
  ResultClass() = default;

  explicit ResultClass(pybind11::handle type) : type_(type.inc_ref()) {
    for (const pybind11::handle name : type.attr("__slots__")) {
      const pybind11::object slot = type.attr(name);
      if (!Py_IS_TYPE(slot.ptr(), &PyMemberDescr_Type)) {
        throw pybind11::type_error("a result's fields must be slots");
      }
      offsets_.push_back(reinterpret_cast<PyMemberDescrObject*>(slot.ptr())->d_member->offset);
    }
  }

  [[nodiscard]] PyTypeObject* type() const { return reinterpret_cast<PyTypeObject*>(type_.ptr()); }

  // An instance whose fields are all unset.
  [[nodiscard]] pybind11::object make() const {
    PyObject* const made = PyType_GenericAlloc(type(), 0);
    if (made == nullptr) {
      throw pybind11::error_already_set();
    }
    return pybind11::reinterpret_steal<pybind11::object>(made);
  }

  // Where an instance holds the field of this number; null while that is unset.
  [[nodiscard]] PyObject*& slot(pybind11::handle instance, std::size_t field) const {
    return *reinterpret_cast<PyObject**>(reinterpret_cast<char*>(instance.ptr()) +
                                         offsets_.at(field));
  }

 private:
  pybind11::handle type_;  // never released, since this outlives Python
  std::vector<pybind11::ssize_t> offsets_;
};

struct ResultClasses {
  ResultClass flow;
  ResultClass domain;
  ResultClass dispatch;
  std::vector<pybind11::handle> statuses;

  [[nodiscard]] pybind11::object status(Status code) const {
    return pybind11::reinterpret_borrow<pybind11::object>(
        statuses.at(static_cast<std::size_t>(code)));
  }
};

inline ResultClasses& result_classes() {
  static ResultClasses classes;
  return classes;
}

}  // namespace railphase::bindings
