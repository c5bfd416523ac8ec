// Makes the Python result objects, or opens one given as `out`, and points the core at their data.
// Filling their slots from here, and not through __init__, saves a third of a single call.
#pragma once

#include <array>

#include "arguments.hpp"
#include "new_array.hpp"

namespace railphase::bindings {

// What the results of one call share.
struct Layout {
  const Setup& setup;
  std::size_t rows;
  std::size_t zones;
  std::size_t slots;
  std::optional<SmallArrays> single;  // for one state

  Layout(const Setup& given, const Scenarios& scenarios)
      : setup(given),
        rows(scenarios.trains().rows),
        zones(given.network.zones),
        slots(scenarios.trains().slots) {
    if (scenarios.single()) {
      // A flow has six numbers a zone, and a domain three pairs and two bytes.
      single.emplace((6 * zones + slots + 7) * sizeof(double));
    }
  }
};

// One object, whose fields are taken in the order of their declaration.
class Result {
 public:
  Result(ResultType type, Layout& layout, py::object given)
      : layout_(layout), reuse_(!given.is_none()), object_(std::move(given)) {
    const py::handle entry = layout.setup.entry(type);
    auto* const python_type = reinterpret_cast<PyTypeObject*>(item(entry, 0).ptr());
    fields_ = item(entry, 1);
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

  double* numbers() {
    Number& number = numbers_.at(numbers_[0].field ? 1 : 0);
    return hold_as_scalar(number.field) ? &number.value : array<double>({});
  }

  Status* statuses() {
    return hold_as_scalar(status_field_) ? &status_
                                         : reinterpret_cast<Status*>(array<std::uint8_t>({}));
  }

  // A field that is a result itself.
  Result member(ResultType type) {
    const py::handle field = next_field();
    Result nested(type, layout_, reuse_ ? get(field) : py::none());
    set(field, nested.object_);
    return nested;
  }

  // Call it after the core has written. One state's scalars become a float and a Status.
  py::object finish() {
    for (const Number& number : numbers_) {
      if (number.field) {
        set(number.field, py::float_(number.value));
      }
    }
    if (status_field_) {
      set(status_field_, layout_.setup.status(status_));
    }
    return object_;
  }

 private:
  py::handle next_field() { return item(fields_, next_++); }

  [[nodiscard]] py::object get(py::handle field) const { return field.attr("__get__")(object_); }

  void set(py::handle field, py::handle value) const {
    const descrsetfunc setter = Py_TYPE(field.ptr())->tp_descr_set;
    if (setter == nullptr || setter(field.ptr(), object_.ptr(), value.ptr()) != 0) {
      throw py::type_error("a result's field cannot be set");
    }
  }

  bool hold_as_scalar(py::handle& field) {
    if (layout_.single) {
      field = next_field();
    }
    return layout_.single.has_value();
  }

  template <class T>
  T* array(std::optional<std::size_t> columns) {
    const std::size_t rows = layout_.rows;
    const py::handle field = next_field();
    if (!reuse_ && layout_.single) {
      T* data = nullptr;
      set(field, layout_.single->take(columns.value_or(1), data));
      return data;
    }
    if (!reuse_) {
      auto made = columns ? new_array<T>({rows, *columns}) : new_array<T>({rows});
      set(field, made);
      return made.mutable_data();
    }
    const py::object held = get(field);
    if (layout_.single || !py::isinstance<py::array_t<T, py::array::c_style>>(held)) {
      throw py::type_error("out must hold contiguous arrays of a batch's dtypes");
    }
    auto given = py::reinterpret_borrow<py::array>(held);
    const auto extent = [&](int axis) { return static_cast<std::size_t>(given.shape(axis)); };
    if (given.ndim() != (columns ? 2 : 1) || extent(0) != rows ||
        (columns && extent(1) != *columns)) {
      throw std::invalid_argument("out must have the result's shape");
    }
    borrowed_.at(next_) = given;
    return static_cast<T*>(given.mutable_data());
  }

  Layout& layout_;
  bool reuse_;
  py::object object_;
  // Another thread may replace a field of `out` while the core writes to its array.
  std::array<py::object, 8> borrowed_;
  py::handle fields_;
  std::size_t next_ = 0;
  // One state's scalars, until `finish` makes objects of them.
  struct Number {
    py::handle field;
    double value = 0;
  };
  std::array<Number, 2> numbers_;
  py::handle status_field_;
  Status status_ = Status::ok;
};

// The braces fix the order of evaluation.
inline FlowOutput flow_output(Result& flow, const Layout& layout) {
  const std::size_t zones = layout.zones;
  return {flow.table<std::complex<double>>(zones),
          flow.table<std::complex<double>>(zones),
          flow.table<double>(layout.slots),
          flow.table<double>(zones),
          flow.table<double>(zones),
          flow.numbers(),
          flow.statuses()};
}

// Call this last: `limited_by` takes two bytes, which would misalign one state's later arrays.
inline DomainOutput domain_output(Result& domain) {
  return {domain.table<double>(2), domain.table<double>(2), domain.table<double>(2),
          domain.statuses(), reinterpret_cast<Bound*>(domain.table<std::uint8_t>(2))};
}

}  // namespace railphase::bindings
