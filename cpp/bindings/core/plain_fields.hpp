// The trains' fields in the forms that a control loop passes, which are read here without NumPy's
// conversions. Every other form, and every refusal, is left to Python's `Trains`.
#pragma once

#include <pybind11/numpy.h>

#include <array>
#include <cstdint>
#include <optional>

#include "railphase/types.hpp"

namespace railphase::bindings {

namespace py = pybind11;

// pybind11's table of NumPy's C API, which spares us NumPy's headers.
inline const py::detail::npy_api& numpy_api() { return py::detail::npy_api::get(); }

// One of a state's fields: a number, a list or tuple of numbers, or an array of T with one axis.
template <class T>
class PlainField {
 public:
  explicit PlainField(py::handle field) : field_(field.ptr()) {
    if (Py_TYPE(field_) == numpy_api().PyArray_Type_) {
      static const PyObject* const own_dtype = py::dtype::of<T>().release().ptr();
      const auto* const array = py::detail::array_proxy(field_);
      const bool aligned = py::detail::check_flags(field_, py::detail::npy_api::NPY_ARRAY_ALIGNED_);
      if (array->nd == 1 && array->descr == own_dtype && aligned) {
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
    for (py::ssize_t slot = 0; slot < slots; ++slot) {
      if (form_ == Form::array) {
        const auto* const array = py::detail::array_proxy(field_);
        target(slot) = *reinterpret_cast<const T*>(array->data + slot * array->strides[0]);
      } else if (!read_number(
                     form_ == Form::number ? field_ : PySequence_Fast_GET_ITEM(field_, slot),
                     target(slot))) {
        return false;
      }
    }
    return true;
  }

  // A read-only array of that length: a view, if the field is one. Null if `read` fails.
  [[nodiscard]] py::object as_array(py::ssize_t slots) const {
    const auto& numpy = numpy_api();
    const auto* const given = form_ == Form::array ? py::detail::array_proxy(field_) : nullptr;
    auto array = py::reinterpret_steal<py::object>(
        numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, py::dtype::of<T>().release().ptr(), 1,
                                    &slots, given != nullptr ? given->strides : nullptr,
                                    given != nullptr ? given->data : nullptr, 0, nullptr));
    if (!array || (given != nullptr && numpy.PyArray_SetBaseObject_(
                                           array.ptr(), py::handle(field_).inc_ref().ptr()) != 0)) {
      throw py::error_already_set();
    }
    auto* const made = py::detail::array_proxy(array.ptr());
    // NOLINTNEXTLINE(bugprone-signed-bitwise): NumPy's flags are an int
    made->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
    const auto entry = [&](py::ssize_t slot) -> T& {
      return reinterpret_cast<T*>(made->data)[slot];
    };
    return given != nullptr || read(slots, entry) ? array : py::object();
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
