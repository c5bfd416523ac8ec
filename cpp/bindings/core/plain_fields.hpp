// The trains' fields in the forms that a control loop passes, which are read here without NumPy's
// conversions. Every other form, and every refusal, is left to Python's `Trains`.
#pragma once

#include <cstdint>
#include <optional>

#include "numpy.hpp"

namespace railphase::bindings {

// One of a state's fields: a number, a list or tuple of numbers, or an array of T with one axis.
template <class T>
class PlainField {
 public:
  explicit PlainField(py::handle field) : field_(field.ptr()) {
    if (Py_TYPE(field_) == numpy_api().PyArray_Type_) {
      const auto* const array = py::detail::array_proxy(field_);
      const bool aligned = py::detail::check_flags(field_, py::detail::npy_api::NPY_ARRAY_ALIGNED_);
      if (array->nd == 1 && array->descr == own_dtype<T>() && aligned) {
        form_ = Form::array;
        size_ = array->dimensions[0];
      }
    } else if (PyList_CheckExact(field_) || PyTuple_CheckExact(field_)) {
      form_ = Form::sequence;
      size_ = PySequence_Fast_GET_SIZE(field_);
    } else if (PyFloat_Check(field_) || PyLong_CheckExact(field_)) {
      form_ = Form::number;
    }
  }

  [[nodiscard]] py::ssize_t size() const { return size_; }
  [[nodiscard]] bool fits(py::ssize_t slots) const {
    return form_ == Form::number || (form_ != Form::other && size_ == slots);
  }

  // Sets `target(slot)` for each slot. False if an entry is no plain number.
  template <class Target>
  bool read(py::ssize_t slots, Target target) const {
    if (form_ == Form::array) {
      const auto* const array = py::detail::array_proxy(field_);
      for (py::ssize_t slot = 0; slot < slots; ++slot) {
        target(slot) = *reinterpret_cast<const T*>(array->data + slot * array->strides[0]);
      }
      return true;
    }
    const bool is_number = form_ == Form::number;
    PyObject* const* entry = is_number ? &field_ : PySequence_Fast_ITEMS(field_);
    for (py::ssize_t slot = 0; slot < slots; ++slot, entry += is_number ? 0 : 1) {
      if (!read_number(*entry, target(slot))) {
        return false;
      }
    }
    return true;
  }

  // What a Trains stores: an array as it is, and else its numbers as bytes. Null if `read` fails.
  [[nodiscard]] py::object kept(py::ssize_t slots) const {
    if (form_ == Form::array) {
      return py::reinterpret_borrow<py::object>(field_);
    }
    py::bytes copy(nullptr, slots * py::ssize_t{sizeof(T)});
    T* const numbers = reinterpret_cast<T*>(PyBytes_AS_STRING(copy.ptr()));
    return read(slots, [&](py::ssize_t slot) -> T& { return numbers[slot]; }) ? std::move(copy)
                                                                              : py::object();
  }

 private:
  enum class Form : std::uint8_t { other, number, sequence, array };

  static bool read_number(PyObject* number, T& target) {
    if (std::is_floating_point_v<T> && PyFloat_Check(number)) {
      target = static_cast<T>(PyFloat_AS_DOUBLE(number));
      return true;
    }
    int overflow = 1;
    if (PyLong_CheckExact(number)) {
      target = static_cast<T>(PyLong_AsLongLongAndOverflow(number, &overflow));
    }
    return overflow == 0;
  }

  PyObject* field_;
  Form form_ = Form::other;
  py::ssize_t size_ = -1;
};

struct PlainState {
  PlainField<double> position_km;
  PlainField<double> p_mw;
  PlainField<double> q_mvar;
  PlainField<std::int64_t> track;

  PlainState(py::handle positions, py::handle active, py::handle reactive, py::handle tracks)
      : position_km(positions), p_mw(active), q_mvar(reactive), track(tracks) {}

  // The number of slots, if all fields are plain and fit each other.
  [[nodiscard]] std::optional<py::ssize_t> slots(std::size_t most) const {
    const py::ssize_t count = position_km.size();
    const bool fit = count >= 0 && static_cast<std::size_t>(count) <= most && p_mw.fits(count) &&
                     q_mvar.fits(count) && track.fits(count);
    return fit ? std::optional(count) : std::nullopt;
  }
};

}  // namespace railphase::bindings
