// Python's arguments as the core's types. The Python layer has already converted the arrays.
#pragma once

#include <array>
#include <stdexcept>
#include <tuple>

#include "capsule.hpp"
#include "job.hpp"
#include "numpy.hpp"

namespace railphase::bindings {

// A tuple's item, borrowed, which spares the reference counting of pybind11's accessors.
inline py::handle item(py::handle tuple, std::size_t index) {
  const auto place = static_cast<py::ssize_t>(index);
  if (!PyTuple_Check(tuple.ptr()) || place >= PyTuple_GET_SIZE(tuple.ptr())) {
    throw py::type_error("a packed argument is too short");
  }
  return PyTuple_GET_ITEM(tuple.ptr(), place);
}

inline double as_number(py::handle number) {
  return PyFloat_Check(number.ptr()) ? PyFloat_AS_DOUBLE(number.ptr()) : number.cast<double>();
}

template <std::size_t kCount>
std::array<double, kCount> unpack(py::handle packed) {
  std::array<double, kCount> numbers{};
  for (std::size_t index = 0; index < kCount; ++index) {
    numbers[index] = as_number(item(packed, index));
  }
  return numbers;
}

inline constexpr const char* kNetworkCapsule = "railphase network";

// See Cluster._network.
inline const detail::Network& network_in(py::handle capsule) {
  return in_capsule<const detail::OwnedNetwork>(capsule, kNetworkCapsule).get();
}

inline std::size_t as_count(py::handle number) {
  const std::size_t count = PyLong_AsSize_t(number.ptr());
  if (count == static_cast<std::size_t>(-1) && PyErr_Occurred() != nullptr) {
    throw py::error_already_set();
  }
  return count;
}

// A view of the choices in a `Request` of railphase._snapshot.setup, which must outlive it: the
// `Setup` and then, where a function takes them, the zone, the mode and any stubs.
struct Choices {
  py::handle packed;
  py::handle setup = item(packed, 0);
  const detail::Network& network = network_in(item(setup, 0));
  Model model = item(setup, 1).ptr() == Py_True ? Model::exact : Model::equivalent;

  [[nodiscard]] ZoneChoice zone() const {
    const py::handle zone = item(packed, 1);
    return zone.is_none() ? ZoneChoice() : ZoneChoice(as_count(zone));
  }

  [[nodiscard]] Mode mode() const { return static_cast<Mode>(as_count(item(packed, 2))); }

  // See Limits._packed. Without a voltage range, its ends are 0.
  [[nodiscard]] Limits limits() const {
    const auto [active_mw, reactive_mvar, lower_deg, upper_deg, margin, adjustable_mva, first_mva,
                second_mva, lower_kv, upper_kv] = unpack<10>(item(setup, 2));
    Limits limits{active_mw, reactive_mvar,  {lower_deg, upper_deg},
                  margin,    adjustable_mva, {first_mva, second_mva}};
    if (upper_kv > 0) {
      limits.voltage_kv = {lower_kv, upper_kv};
    }
    return limits;
  }
};

// The trains and the settings of one call. It borrows their data from that call's arguments.
class Scenarios {
 public:
  // `fields` is Trains._flat.
  explicit Scenarios(py::handle fields) {
    trains_.position_km = view_field<double>(item(fields, 0));
    trains_.p_mw = view_field<double>(item(fields, 1));
    trains_.q_mvar = view_field<double>(item(fields, 2));
    trains_.track = view_field<std::int64_t>(item(fields, 3));
  }

  // One of a call's two settings, such as its set point: a float for all rows, or an array with one
  // value a row. One that is left out has no data.
  Strided<double> view_setting(py::handle settings, std::size_t index) {
    if (index > 0 && index >= py::len(settings)) {
      return {};
    }
    const py::handle setting = item(settings, index);
    if (PyFloat_Check(setting.ptr())) {
      return {&(shared_settings_.at(index) = PyFloat_AS_DOUBLE(setting.ptr()))};
    }
    const auto* const array = as_array_of<double>(setting);
    if (single() || array == nullptr || array->nd != 1 ||
        static_cast<std::size_t>(array->dimensions[0]) != trains_.rows) {
      throw std::invalid_argument("a setting must hold one float a row");
    }
    return {reinterpret_cast<const double*>(array->data), array->strides[0]};
  }

  [[nodiscard]] const TrainBatch& trains() const { return trains_; }
  // One state, whose results have no scenario axis.
  [[nodiscard]] bool single() const { return axes_ == 1; }

 private:
  // An array of the shape (slots) or (rows, slots), or the bytes of one state's numbers.
  template <class T>
  Strided<T> view_field(py::handle field) {
    if (PyBytes_CheckExact(field.ptr())) {
      take_shape(1, 1, PyBytes_GET_SIZE(field.ptr()) / py::ssize_t{sizeof(T)});
      return {reinterpret_cast<const T*>(PyBytes_AS_STRING(field.ptr())), 0, sizeof(T)};
    }
    const auto* const array = as_array_of<T>(field);
    if (array == nullptr || array->nd < 1 || array->nd > 2) {
      throw py::type_error("a field of the trains has the wrong dtype or number of axes");
    }
    const int axes = array->nd;
    take_shape(axes, axes == 2 ? array->dimensions[0] : 1, array->dimensions[axes - 1]);
    return {reinterpret_cast<const T*>(array->data), axes == 2 ? array->strides[0] : 0,
            array->strides[axes - 1]};
  }

  void take_shape(int axes, py::ssize_t rows, py::ssize_t slots) {
    const auto shape = std::tuple(axes, std::size_t(rows), std::size_t(slots));
    if (axes_ != 0 && shape != std::tie(axes_, trains_.rows, trains_.slots)) {
      throw std::invalid_argument("the trains' fields no longer share one shape");
    }
    std::tie(axes_, trains_.rows, trains_.slots) = shape;
  }

  TrainBatch trains_;
  int axes_ = 0;
  std::array<double, 2> shared_settings_{};
};

}  // namespace railphase::bindings
