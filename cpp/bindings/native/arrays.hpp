// NumPy arrays on their way in and out.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <vector>

namespace railphase::bindings {

namespace py = pybind11;

template <class T>
using Contiguous = py::array_t<T, py::array::c_style | py::array::forcecast>;

inline std::size_t to_size(py::ssize_t extent) { return static_cast<std::size_t>(extent); }

inline void check_shape(const py::array& array, std::initializer_list<py::ssize_t> shape) {
  if (!std::equal(shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim())) {
    throw py::value_error("an array has the wrong shape");
  }
}

template <class T>
const T* data_of(const Contiguous<T>& array, std::initializer_list<py::ssize_t> shape) {
  check_shape(array, shape);
  return array.data();
}

template <class T>
std::span<const T> span_of(const Contiguous<T>& array) {
  return {array.data(), to_size(array.size())};
}

// A new array of T with the bytes of `items`. NumPy's own copy would release the GIL, and a daemon
// thread that asks for it back while Python exits is ended in the middle of our code.
template <class T, class Item>
py::array_t<T> copy_to_array(const std::vector<Item>& items,
                             const std::vector<std::size_t>& shape) {
  static_assert(sizeof(Item) % sizeof(T) == 0);
  py::array_t<T> array(shape);
  std::ranges::copy(std::as_bytes(std::span(items)),
                    reinterpret_cast<std::byte*>(array.mutable_data()));
  return array;
}

}  // namespace railphase::bindings
