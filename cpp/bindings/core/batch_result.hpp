// A batch's result: a new one, or the one given as `out`.
#pragma once

#include <optional>
#include <stdexcept>
#include <vector>

#include "new_array.hpp"
#include "results.hpp"

namespace railphase::bindings {

class BatchResult {
 public:
  BatchResult(ResultShape shape, std::size_t rows, py::handle out)
      : rows_(rows), reuse_(!out.is_none()) {
    if (reuse_) {
      whole_ = py::reinterpret_borrow<py::object>(out);
    }
    output_ = lay_out(*this, whole_.ptr(), shape);
  }

  [[nodiscard]] const DispatchOutput& output() const { return output_; }
  [[nodiscard]] py::object finish() const { return whole_; }

  py::handle object(PyObject*& slot, const ResultClass& kind) {
    if (!reuse_) {
      return slot = kind.make().release().ptr();
    }
    if (Py_TYPE(borrow(slot).ptr()) != kind.type()) {
      throw py::type_error("out is of another class than the result");
    }
    return slot;
  }

  template <class T>
  T* table(PyObject*& slot, std::optional<std::size_t> columns) {
    if (!reuse_) {
      auto made = columns ? new_array<T>({rows_, *columns}) : new_array<T>({rows_});
      slot = made.inc_ref().ptr();
      return made.mutable_data();
    }
    if (!py::isinstance<py::array_t<T, py::array::c_style>>(borrow(slot))) {
      throw py::type_error("out must hold contiguous arrays of a batch's dtypes");
    }
    auto given = py::reinterpret_borrow<py::array>(slot);
    const auto extent = [&](int axis) { return static_cast<std::size_t>(given.shape(axis)); };
    if (given.ndim() != (columns ? 2 : 1) || extent(0) != rows_ ||
        (columns && extent(1) != *columns)) {
      throw std::invalid_argument("out must have the result's shape");
    }
    return static_cast<T*>(given.mutable_data());
  }

  double* numbers(PyObject*& slot) { return table<double>(slot, {}); }

  Status* statuses(PyObject*& slot) {
    return reinterpret_cast<Status*>(table<std::uint8_t>(slot, {}));
  }

 private:
  // Another thread may replace a field of `out` while the core writes to its array.
  py::handle borrow(PyObject* field) {
    if (field == nullptr) {
      throw py::type_error("out lacks a field");
    }
    return borrowed_.emplace_back(py::reinterpret_borrow<py::object>(field));
  }

  std::size_t rows_;
  bool reuse_;
  py::object whole_;
  std::vector<py::object> borrowed_;
  DispatchOutput output_;
};

}  // namespace railphase::bindings
