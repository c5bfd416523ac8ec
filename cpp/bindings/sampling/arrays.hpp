#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cstddef>
#include <initializer_list>

namespace railphase::monte_carlo {

namespace py = pybind11;

template <class T>
using Contiguous = py::array_t<T, py::array::c_style | py::array::forcecast>;

inline void check_shape(const py::array& array, std::initializer_list<py::ssize_t> shape) {
  if (!std::equal(shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim())) {
    throw py::value_error("an array has the wrong shape");
  }
}

inline std::size_t to_size(py::ssize_t extent) { return static_cast<std::size_t>(extent); }

void register_traffic(py::module_& module);
void register_statistics(py::module_& module);

}  // namespace railphase::monte_carlo
