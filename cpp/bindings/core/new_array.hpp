// New arrays for results.
#pragma once

#include <pybind11/numpy.h>

#include <cstdlib>
#include <new>
#include <stdexcept>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace railphase::bindings {

// One state's small arrays, as views of one block. Made the usual way, each would cost three
// allocations, and together half as much time as the solve.
class SmallArrays {
 public:
  explicit SmallArrays(std::size_t bytes)
      : next_(new char[bytes]), end_(next_ + bytes), block_(next_, nullptr, [](PyObject* owner) {
          delete[] static_cast<char*>(PyCapsule_GetPointer(owner, nullptr));
        }) {}

  template <class T>
  pybind11::object take(std::size_t length, T*& data) {
    if (length * sizeof(T) > static_cast<std::size_t>(end_ - next_)) {
      throw std::logic_error("a state's arrays do not fit their block");
    }
    // pybind11's table of NumPy's C API, which spares us NumPy's headers.
    const auto& numpy = pybind11::detail::npy_api::get();
    auto extent = static_cast<Py_intptr_t>(length);
    auto array = pybind11::reinterpret_steal<pybind11::object>(numpy.PyArray_NewFromDescr_(
        numpy.PyArray_Type_, pybind11::dtype::of<T>().release().ptr(), 1, &extent, nullptr, next_,
        pybind11::detail::npy_api::NPY_ARRAY_WRITEABLE_, nullptr));
    if (!array || numpy.PyArray_SetBaseObject_(array.ptr(), block_.inc_ref().ptr()) != 0) {
      throw pybind11::error_already_set();
    }
    data = reinterpret_cast<T*>(next_);
    next_ += length * sizeof(T);
    return array;
  }

 private:
  char* next_;
  char* end_;
  pybind11::capsule block_;
};

// Page faults on new memory are up to a third of a batch's time. Linux can serve them 2 MiB at a
// time, but only on aligned memory, and NumPy neither aligns nor asks for that below 4 MiB.
template <class T>
pybind11::array_t<T> new_array(std::initializer_list<std::size_t> shape) {
#ifdef __linux__
  constexpr std::size_t kHugePage = std::size_t{1} << 21U;
  std::size_t bytes = sizeof(T);
  for (const std::size_t extent : shape) {
    if (__builtin_mul_overflow(bytes, extent, &bytes) || bytes > PY_SSIZE_T_MAX) {
      throw std::bad_alloc();
    }
  }
  // To the nearest page, so that at most half a page is wasted.
  if (const std::size_t huge_bytes = (bytes + kHugePage / 2) / kHugePage * kHugePage) {
    void* memory = nullptr;
    if (posix_memalign(&memory, kHugePage, std::max(bytes, huge_bytes)) != 0) {
      throw std::bad_alloc();
    }
    const pybind11::capsule owner(memory, [](void* block) { std::free(block); });
    madvise(memory, huge_bytes, MADV_HUGEPAGE);  // Only a hint: its failure does no harm.
    return pybind11::array_t<T>(shape, static_cast<T*>(memory), owner);
  }
#endif
  return pybind11::array_t<T>(shape);
}

}  // namespace railphase::bindings
