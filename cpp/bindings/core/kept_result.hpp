// One state's result. Making its objects and arrays would take longer than the solve. So it is
// reused once nothing else refers to any part of it, as the tuples of Python's own `zip` are.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <stdexcept>
#include <utility>

#include "numpy.hpp"
#include "results.hpp"

namespace railphase::bindings {

class KeptResult {
 public:
  // Its arrays are views of one block: six numbers a zone, the voltages, three pairs and two bytes.
  explicit KeptResult(ResultShape shape)
      : shape_(shape),
        block_(make_array(own_dtype<double>(), 6 * shape.zones + shape.slots + 7, nullptr)) {
    output_ = lay_out(*this, whole_.ptr(), shape);
  }
  KeptResult(const KeptResult&) = delete;
  KeptResult& operator=(const KeptResult&) = delete;

  [[nodiscard]] bool can_serve(ResultShape shape) const {
    const auto is_free = [](const auto& part) { return part.is_free(); };
    return shape == shape_ && std::all_of(objects_.begin(), objects_.end(), is_free) &&
           is_only_ours(block_, 1 + arrays_.count) &&
           std::all_of(arrays_.begin(), arrays_.end(), is_free);
  }

  [[nodiscard]] const DispatchOutput& output() const { return output_; }

  // Call it after the core has written. The scalars become floats and members of Status.
  [[nodiscard]] py::object finish() const {
    for (const auto& [slot, number] : numbers_) {
      Py_XDECREF(std::exchange(*slot, py::float_(number).release().ptr()));
    }
    for (const auto& [slot, code] : statuses_) {
      Py_XDECREF(std::exchange(*slot, result_classes().status(code).release().ptr()));
    }
    return whole_;
  }

  py::handle object(PyObject*& slot, const ResultClass& kind) {
    return objects_.add({Part(slot, kind.make()), kind.type()}).held;
  }

  template <class T>
  T* table(PyObject*& slot, std::size_t columns) {
    const std::size_t numbers = (columns * sizeof(T) + sizeof(double) - 1) / sizeof(double);
    const auto& block = *py::detail::array_proxy(block_.ptr());
    if (used_numbers_ + numbers > static_cast<std::size_t>(block.dimensions[0])) {
      throw std::logic_error("a state's arrays do not fit their block");
    }
    T* const data = reinterpret_cast<T*>(block.data + used_numbers_ * sizeof(double));
    used_numbers_ += numbers;
    const py::object array = make_array(own_dtype<T>(), columns, data);
    if (numpy_api().PyArray_SetBaseObject_(array.ptr(), block_.inc_ref().ptr()) != 0) {
      throw py::error_already_set();
    }
    arrays_.add({Part(slot, array), header_of(array)});
    return data;
  }

  double* numbers(PyObject*& slot) { return &numbers_.add({&slot, 0}).second; }
  Status* statuses(PyObject*& slot) { return &statuses_.add({&slot, Status::ok}).second; }

 private:
  // Whether it has just this many references, and no weak one. tp_weaklistoffset is 0 for a type
  // that allows no weak ones, and negative where Python hides them: then we must assume one.
  static bool is_only_ours(py::handle object, std::size_t references) {
    const char* const start = reinterpret_cast<const char*>(object.ptr());
    const py::ssize_t offset = Py_TYPE(object.ptr())->tp_weaklistoffset;
    return Py_REFCNT(object.ptr()) == static_cast<py::ssize_t>(references) &&
           (offset == 0 ||
            (offset > 0 && *reinterpret_cast<PyObject* const*>(start + offset) == nullptr));
  }

  // An object and the slot that it was put in. Each of the two holds a reference.
  struct Part {
    PyObject* const* slot = nullptr;
    py::object held;

    Part() = default;
    Part(PyObject*& empty_slot, py::object made) : slot(&empty_slot), held(std::move(made)) {
      empty_slot = held.inc_ref().ptr();
    }

    [[nodiscard]] bool is_unshared() const { return *slot == held.ptr() && is_only_ours(held, 2); }
  };

  struct Object : Part {
    PyTypeObject* type = nullptr;

    [[nodiscard]] bool is_free() const { return is_unshared() && Py_TYPE(held.ptr()) == type; }
  };

  // What Python code can change about an array besides its numbers. A changed one is not reused.
  struct Header {
    char* data = nullptr;
    PyObject* dtype = nullptr;
    py::ssize_t length = 0;
    py::ssize_t stride = 0;
    int flags = 0;

    bool operator==(const Header&) const = default;
  };

  static Header header_of(py::handle object) {
    const auto& array = *py::detail::array_proxy(object.ptr());
    return array.nd == 1
               ? Header{array.data, array.descr, array.dimensions[0], array.strides[0], array.flags}
               : Header{};
  }

  struct Array : Part {
    Header fresh;

    [[nodiscard]] bool is_free() const { return is_unshared() && header_of(held) == fresh; }
  };

  // Its entries never move, so the core can write to them.
  template <class T, std::size_t kMost>
  struct List {
    std::array<T, kMost> entries{};
    std::size_t count = 0;

    T& add(T entry) { return entries.at(count++) = std::move(entry); }
    [[nodiscard]] const T* begin() const { return entries.data(); }
    [[nodiscard]] const T* end() const { return entries.data() + count; }
  };

  // Without `data`, it has memory of its own.
  static py::object make_array(PyObject* dtype, std::size_t length, void* data) {
    const auto& numpy = numpy_api();
    auto extent = static_cast<Py_intptr_t>(length);
    const int flags = data != nullptr ? py::detail::npy_api::NPY_ARRAY_WRITEABLE_ : 0;
    PyObject* const array = numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, Py_NewRef(dtype), 1,
                                                        &extent, nullptr, data, flags, nullptr);
    if (array == nullptr) {
      throw py::error_already_set();
    }
    return py::reinterpret_steal<py::object>(array);
  }

  ResultShape shape_;
  py::object block_;
  std::size_t used_numbers_ = 0;
  py::object whole_;
  // Sized for a dispatch, the largest result.
  List<Object, 3> objects_;
  List<Array, 9> arrays_;
  List<std::pair<PyObject**, double>, 3> numbers_;
  List<std::pair<PyObject**, Status>, 3> statuses_;
  DispatchOutput output_;
};

// The results of the last few calls. A loop still holds its last result as it asks for the next,
// and may call two functions. The GIL guards them, and they are not freed at exit, when Python is
// gone.
class SpareResults {
 public:
  // A spare one if any is free, else a new one. No other call sees it until it is given back.
  static std::unique_ptr<KeptResult> take(ResultShape shape) {
    for (KeptResult*& spare : spares_) {
      if (spare != nullptr && spare->can_serve(shape)) {
        return std::unique_ptr<KeptResult>(std::exchange(spare, nullptr));
      }
    }
    return std::make_unique<KeptResult>(shape);
  }

  // The oldest is let go, and with it whatever a user put into its fields.
  static void give_back(std::unique_ptr<KeptResult> result) {
    KeptResult* moving = result.release();
    for (KeptResult*& spare : spares_) {
      std::swap(moving, spare);
    }
    result.reset(moving);
  }

 private:
  static inline std::array<KeptResult*, 4> spares_{};
};

}  // namespace railphase::bindings
