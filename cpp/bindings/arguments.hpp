// Python's arguments as the core's types. The Python layer has already converted the arrays.
#pragma once

#include <pybind11/numpy.h>

#include <stdexcept>

#include "railphase/batch.hpp"

namespace railphase::bindings {

namespace py = pybind11;

inline double number_at(const py::tuple& packed, std::size_t index) {
  return py::float_(packed[index]);
}

// See Cluster._packed.
inline Cluster unpack_cluster(const py::tuple& packed) {
  const auto at = [&](std::size_t index) { return number_at(packed, index); };
  return {{at(0), at(1)}, static_cast<int>(at(2)), at(3), {at(4), at(5)}, at(6)};
}

// See Limits._packed.
inline Limits unpack_limits(const py::tuple& packed) {
  const auto at = [&](std::size_t index) { return number_at(packed, index); };
  return {at(0), at(1), {at(2), at(3)}, at(4)};
}

template <class T>
void require_dtype(const py::array& array) {
  if (!py::isinstance<py::array_t<T>>(array)) {
    throw py::type_error("an array has the wrong dtype");
  }
}

// Has the shape (slots) or (rows, slots), like `first`.
template <class T>
Strided<T> view_field(const py::array& field, const py::array& first) {
  require_dtype<T>(field);
  const py::ssize_t axes = field.ndim();
  if (axes < 1 || axes > 2 || axes != first.ndim() ||
      !std::equal(field.shape(), field.shape() + axes, first.shape())) {
    throw std::invalid_argument("the trains' fields must share a shape of one or two axes");
  }
  return {static_cast<const T*>(field.data()), axes == 2 ? field.strides(0) : 0,
          field.strides(axes - 1)};
}

// The trains and the set point of one call. It borrows the arrays from that call's arguments.
class Scenarios {
 public:
  // `fields` is Trains._fields().
  explicit Scenarios(const py::tuple& fields) {
    const auto field = [&](std::size_t index) {
      if (!py::isinstance<py::array>(fields[index])) {
        throw py::type_error("the trains' fields must be arrays");
      }
      return py::reinterpret_borrow<py::array>(fields[index]);
    };
    const py::array first = field(0);
    trains_.position_km = view_field<double>(first, first);
    trains_.p_mw = view_field<double>(field(1), first);
    trains_.q_mvar = view_field<double>(field(2), first);
    trains_.track = view_field<std::int64_t>(field(3), first);
    single_ = first.ndim() == 1;
    trains_.rows = single_ ? 1 : static_cast<std::size_t>(first.shape(0));
    trains_.slots = static_cast<std::size_t>(first.shape(first.ndim() - 1));
  }

  // A float for all rows, or an array with one value a row.
  Strided<double> view_set_point(const py::handle& set_point) {
    if (py::isinstance<py::float_>(set_point)) {
      shared_set_point_ = set_point.cast<double>();
      return {&shared_set_point_};
    }
    const auto array = set_point.cast<py::array>();
    require_dtype<double>(array);
    if (!array.is(set_point) || array.ndim() != 1 ||
        static_cast<std::size_t>(array.size()) != trains_.rows) {
      throw std::invalid_argument("the set point must hold one value a row");
    }
    return {static_cast<const double*>(array.data()), array.strides(0)};
  }

  [[nodiscard]] const TrainBatch& trains() const { return trains_; }
  // One state, whose results have no scenario axis.
  [[nodiscard]] bool single() const { return single_; }

 private:
  TrainBatch trains_;
  bool single_ = false;
  double shared_set_point_ = 0;
};

}  // namespace railphase::bindings
