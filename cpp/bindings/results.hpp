// Makes the Python result objects, or opens one given as `out`, and points the core at their data.
// Filling their slots from here, and not through __init__, saves a third of a single call.
#pragma once

#include <array>

#include "arguments.hpp"
#include "new_array.hpp"

namespace railphase::bindings {

// The entries of railphase._snapshot._RESULT_TYPES. Each class comes with its fields' names.
enum class ResultType : std::uint8_t { flow, domain, dispatch, statuses };

// One object, whose fields are taken in the order of their declaration.
class Result {
 public:
  Result(ResultType type, const py::tuple& types, const Scenarios& scenarios, py::object given)
      : types_(types), scenarios_(scenarios), reuse_(!given.is_none()), object_(std::move(given)) {
    const py::handle entry = item(types, static_cast<std::size_t>(type));
    auto* const python_type = reinterpret_cast<PyTypeObject*>(item(entry, 0).ptr());
    names_ = item(entry, 1);
    if (!reuse_) {
      object_ = py::reinterpret_steal<py::object>(PyType_GenericAlloc(python_type, 0));
    }
    if (!object_) {
      throw py::error_already_set();
    }
    if (Py_TYPE(object_.ptr()) != python_type) {
      throw py::type_error("out is of another class than the result");
    }
  }

  template <class T>
  T* table(std::size_t columns) {
    return array<T>(columns);
  }

  double* numbers() { return hold_as_scalar(number_name_) ? &number_ : array<double>({}); }

  Status* statuses() {
    return hold_as_scalar(status_name_) ? &status_
                                        : reinterpret_cast<Status*>(array<std::uint8_t>({}));
  }

  // A field that is a result itself.
  Result member(ResultType type) {
    const py::handle name = next_name();
    Result nested(type, types_, scenarios_, reuse_ ? py::getattr(object_, name) : py::none());
    py::setattr(object_, name, nested.object_);
    return nested;
  }

  // Call it after the core has written. One state's scalars become a float and a Status.
  py::object finish() {
    if (number_name_) {
      py::setattr(object_, number_name_, py::float_(number_));
    }
    if (status_name_) {
      const py::handle statuses = item(types_, static_cast<std::size_t>(ResultType::statuses));
      py::setattr(object_, status_name_, item(statuses, static_cast<std::size_t>(status_)));
    }
    return object_;
  }

 private:
  py::handle next_name() { return item(names_, next_++); }

  bool hold_as_scalar(py::handle& name) {
    if (scenarios_.single()) {
      name = next_name();
    }
    return scenarios_.single();
  }

  template <class T>
  T* array(std::optional<std::size_t> columns) {
    const std::size_t rows = scenarios_.trains().rows;
    const py::handle name = next_name();
    if (!reuse_) {
      auto made = columns && !scenarios_.single() ? new_array<T>({rows, *columns})
                                                  : new_array<T>({columns.value_or(rows)});
      py::setattr(object_, name, made);
      return made.mutable_data();
    }
    const py::object field = py::getattr(object_, name);
    if (scenarios_.single() || !py::isinstance<py::array_t<T, py::array::c_style>>(field)) {
      throw py::type_error("out must hold contiguous arrays of a batch's dtypes");
    }
    auto given = py::reinterpret_borrow<py::array>(field);
    const auto extent = [&](int axis) { return static_cast<std::size_t>(given.shape(axis)); };
    if (given.ndim() != (columns ? 2 : 1) || extent(0) != rows ||
        (columns && extent(1) != *columns)) {
      throw std::invalid_argument("out must have the result's shape");
    }
    borrowed_.at(next_) = given;
    return static_cast<T*>(given.mutable_data());
  }

  const py::tuple& types_;
  const Scenarios& scenarios_;
  bool reuse_;
  py::object object_;
  // Another thread may replace a field of `out` while the core writes to its array.
  std::array<py::object, 8> borrowed_;
  py::handle names_;
  std::size_t next_ = 0;
  // No result has more than one of each.
  py::handle number_name_;
  py::handle status_name_;
  double number_ = 0;
  Status status_ = Status::ok;
};

// The braces fix the order of evaluation.
inline FlowOutput flow_output(Result& flow, std::size_t zones, std::size_t slots) {
  return {flow.table<std::complex<double>>(zones),
          flow.table<std::complex<double>>(zones),
          flow.table<double>(slots),
          flow.table<double>(zones),
          flow.table<double>(zones),
          flow.numbers(),
          flow.statuses()};
}

inline DomainOutput domain_output(Result& domain) {
  return {domain.table<double>(2), domain.table<double>(2), domain.table<double>(2),
          domain.statuses()};
}

}  // namespace railphase::bindings
