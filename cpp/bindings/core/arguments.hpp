// Python's arguments as the core's types. The Python layer has already converted the arrays.
#pragma once

#include <pybind11/numpy.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "job.hpp"

namespace railphase::bindings {

namespace py = pybind11;

// Borrowed from a tuple. pybind11's accessors would count references.
inline py::handle item(py::handle tuple, std::size_t index) {
  const auto place = static_cast<py::ssize_t>(index);
  if (!PyTuple_Check(tuple.ptr()) || place >= PyTuple_GET_SIZE(tuple.ptr())) {
    throw py::type_error("a packed argument is too short");
  }
  return PyTuple_GET_ITEM(tuple.ptr(), place);
}

template <std::size_t kCount>
std::array<double, kCount> unpack(py::handle packed) {
  std::array<double, kCount> numbers{};
  for (std::size_t index = 0; index < kCount; ++index) {
    const py::handle number = item(packed, index);
    numbers[index] =
        PyFloat_Check(number.ptr()) ? PyFloat_AS_DOUBLE(number.ptr()) : number.cast<double>();
  }
  return numbers;
}

inline constexpr const char* kNetworkCapsule = "railphase network";

// See Cluster._network.
inline const detail::Network& network_in(py::handle capsule) {
  const void* const network = PyCapsule_GetPointer(capsule.ptr(), kNetworkCapsule);
  if (network == nullptr) {
    throw py::error_already_set();
  }
  return static_cast<const detail::OwnedNetwork*>(network)->get();
}

// The entries of railphase._snapshot.setup._RESULT_TYPES. Each class comes with its slots.
enum class ResultType : std::uint8_t { flow, domain, dispatch, statuses };

// See railphase._snapshot.setup. It borrows from that tuple.
struct Setup {
  py::handle types;
  const detail::Network& network;
  Model model;
  py::handle packed_limits;

  explicit Setup(py::handle packed)
      : types(item(packed, 0)),
        network(network_in(item(packed, 1))),
        model(item(packed, 2).ptr() == Py_True ? Model::exact : Model::equivalent),
        packed_limits(item(packed, 3)) {}

  // See Limits._packed. Without a voltage range, its ends are 0.
  [[nodiscard]] Limits limits() const {
    const auto [active_mw, reactive_mvar, lower_deg, upper_deg, margin, adjustable_mva, first_mva,
                second_mva, lower_kv, upper_kv] = unpack<10>(packed_limits);
    Limits limits{active_mw, reactive_mvar,  {lower_deg, upper_deg},
                  margin,    adjustable_mva, {first_mva, second_mva}};
    if (upper_kv > 0) {
      limits.voltage_kv = {lower_kv, upper_kv};
    }
    return limits;
  }

  [[nodiscard]] py::handle entry(ResultType type) const {
    return item(types, static_cast<std::size_t>(type));
  }

  [[nodiscard]] py::handle status(Status code) const {
    return item(entry(ResultType::statuses), static_cast<std::size_t>(code));
  }
};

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

// The trains and the settings of one call. It borrows the arrays from that call's arguments.
class Scenarios {
 public:
  // `fields` is Trains._packed.
  explicit Scenarios(const py::tuple& fields) {
    const auto field = [&](std::size_t index) {
      if (!py::isinstance<py::array>(item(fields, index))) {
        throw py::type_error("the trains' fields must be arrays");
      }
      return py::reinterpret_borrow<py::array>(item(fields, index));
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

  // One of a call's two settings, such as its set point: a float for all rows, or an array with one
  // value a row. One that is left out has no data.
  Strided<double> view_setting(const py::tuple& settings, std::size_t index) {
    if (index >= settings.size()) {
      return {};
    }
    const py::handle setting = item(settings, index);
    if (py::isinstance<py::float_>(setting)) {
      return {&(shared_settings_.at(index) = PyFloat_AS_DOUBLE(setting.ptr()))};
    }
    const auto array = setting.cast<py::array>();
    require_dtype<double>(array);
    if (single_ || !array.is(setting) || array.ndim() != 1 ||
        static_cast<std::size_t>(array.size()) != trains_.rows) {
      throw std::invalid_argument("a setting must hold one value a row");
    }
    return {static_cast<const double*>(array.data()), array.strides(0)};
  }

  [[nodiscard]] const TrainBatch& trains() const { return trains_; }
  // One state, whose results have no scenario axis.
  [[nodiscard]] bool single() const { return single_; }

 private:
  TrainBatch trains_;
  bool single_ = false;
  std::array<double, 2> shared_settings_{};
};

}  // namespace railphase::bindings
