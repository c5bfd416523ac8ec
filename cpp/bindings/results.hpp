// The arrays of one call's result, as a flat tuple in the order of the Python classes' fields.
#pragma once

#include <array>
#include <type_traits>

#include "arguments.hpp"

namespace railphase::bindings {

class Results {
 public:
  static constexpr std::size_t kFlowFields = 7;
  static constexpr std::size_t kDomainFields = 4;
  static constexpr std::size_t kDispatchFields = 2 + kDomainFields + kFlowFields;

  // `given` is None, or the tuple of arrays to fill.
  Results(const Cluster& cluster, const Scenarios& scenarios, const py::object& given,
          std::size_t fields)
      : zones_(cluster.zone_count()),
        scenarios_(scenarios),
        reuse_(!given.is_none()),
        fields_(reuse_ ? py::tuple(given) : py::tuple(fields)) {}

  FlowOutput flow() {
    // The braces fix the order of evaluation.
    return {table<std::complex<double>>(zones_),
            table<std::complex<double>>(zones_),
            table<double>(scenarios_.trains().slots),
            table<double>(zones_),
            table<double>(zones_),
            numbers(),
            statuses()};
  }

  DomainOutput domain() {
    return {table<double>(2), table<double>(2), table<double>(2), statuses()};
  }

  DispatchOutput dispatch() { return {numbers(), statuses(), domain(), flow()}; }

  // One state's scalars become a float or an int.
  py::tuple finish() {
    for (std::size_t index = 0; index < next_; ++index) {
      const Scalar& scalar = scalars_[index];
      if (scalar.used) {
        fields_[index] = scalar.is_status ? py::object(py::int_(static_cast<int>(scalar.status)))
                                          : py::object(py::float_(scalar.number));
      }
    }
    return std::move(fields_);
  }

 private:
  struct Scalar {
    double number = 0;
    Status status = Status::ok;
    bool used = false;
    bool is_status = false;
  };

  [[nodiscard]] bool has_scalars() const { return scenarios_.single() && !reuse_; }

  Scalar& next_scalar(bool is_status) {
    return scalars_[next_++] = {0, Status::ok, true, is_status};
  }

  double* numbers() { return has_scalars() ? &next_scalar(false).number : next_array<double>({}); }

  Status* statuses() {
    return has_scalars() ? &next_scalar(true).status
                         : reinterpret_cast<Status*>(next_array<std::uint8_t>({}));
  }

  template <class T>
  T* table(std::size_t columns) {
    return next_array<T>(columns);
  }

  template <class T>
  T* next_array(std::optional<std::size_t> columns) {
    const std::size_t rows = scenarios_.trains().rows;
    const std::size_t index = next_++;
    if (reuse_) {
      const py::object given = fields_[index];
      if (!py::isinstance<py::array_t<T, py::array::c_style>>(given)) {
        throw py::type_error("out must hold contiguous arrays of the result's dtypes");
      }
      auto array = py::reinterpret_borrow<py::array>(given);
      const auto extent = [&](int axis) { return static_cast<std::size_t>(array.shape(axis)); };
      if (array.ndim() != (columns ? 2 : 1) || extent(0) != rows ||
          (columns && extent(1) != *columns)) {
        throw std::invalid_argument("out must have the result's shape");
      }
      return static_cast<T*>(array.mutable_data());
    }
    py::array_t<T> array = !columns ? py::array_t<T>(static_cast<py::ssize_t>(rows))
                           : scenarios_.single()
                               ? py::array_t<T>(static_cast<py::ssize_t>(*columns))
                               : py::array_t<T>({rows, *columns});
    fields_[index] = array;
    return array.mutable_data();
  }

  std::size_t zones_;
  const Scenarios& scenarios_;
  bool reuse_;
  py::tuple fields_;
  std::array<Scalar, kDispatchFields> scalars_{};
  std::size_t next_ = 0;
};

}  // namespace railphase::bindings
