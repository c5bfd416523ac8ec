// Many scenarios in one call, on memory that the caller owns.
//
// Bad input throws std::invalid_argument. Physics never throws: the row gets a status, and NaN
// where there is no number. A row's result does not depend on the other rows or on the threads.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <stdexcept>

#include "railphase/types.hpp"

namespace railphase {

/// A table of any layout. Strides count bytes; a stride of 0 repeats a value.
template <class T>
struct Strided {
  const T* data = nullptr;
  std::ptrdiff_t row_stride_bytes = 0;
  std::ptrdiff_t slot_stride_bytes = 0;
};

/// `rows` scenarios of `slots` trains each, with the fields of `Train`.
struct TrainBatch {
  std::size_t rows = 0;
  std::size_t slots = 0;
  Strided<double> position_km;
  Strided<double> p_mw;
  Strided<double> q_mvar;
  Strided<std::int64_t> track;
};

// The outputs are row-major arrays without gaps, of the shapes named. Only those marked as
// optional may be null.

struct FlowOutput {
  std::complex<double>* neutral_mva = nullptr;     ///< rows x zones
  std::complex<double>* adjustable_mva = nullptr;  ///< rows x zones
  double* train_voltage_kv = nullptr;              ///< rows x slots
  double* active_circulation_mw = nullptr;         ///< rows x zones
  double* reactive_circulation_mvar = nullptr;     ///< rows x zones
  double* loss_mw = nullptr;                       ///< rows
  Status* status = nullptr;                        ///< rows
};

struct DomainOutput {
  double* angle_deg = nullptr;      ///< rows x 2
  double* ratio = nullptr;          ///< rows x 2
  double* adjustable_mw = nullptr;  ///< rows x 2
  Status* status = nullptr;         ///< rows
  Bound* limited_by = nullptr;      ///< rows x 2, optional
};

struct DispatchOutput {
  double* angle_deg = nullptr;  ///< rows
  Status* status = nullptr;     ///< rows
  DomainOutput domain;
  FlowOutput flow;
  double* voltage_kv = nullptr;  ///< rows, optional: the adjustable substation's
};

struct BatchOptions {
  Model model = Model::exact;
  /// 0 stands for the CPUs that this process may use. Small calls start no thread.
  std::size_t threads = 0;
  /// Called on the caller's thread about 20 times a second. What it throws ends the call.
  std::function<void()> poll;
};

/// A train is off the line, on no track, or has a power that is not finite or beyond the limit.
class InvalidTrain : public std::invalid_argument {
 public:
  InvalidTrain(std::size_t row, std::size_t slot, const char* field, double value);
  [[nodiscard]] std::size_t row() const { return row_; }

 private:
  std::size_t row_;
};

/// The flow at `angle_deg`, which holds one value a row.
void power_flow(const Cluster& cluster, const TrainBatch& trains, Strided<double> angle_deg,
                const FlowOutput& output, const BatchOptions& options = {});

/// The same with the adjustable substation at `voltage_kv`, which also holds one value a row.
void power_flow_at_voltage(const Cluster& cluster, const TrainBatch& trains,
                           Strided<double> angle_deg, Strided<double> voltage_kv,
                           const FlowOutput& output, const BatchOptions& options = {});

/// With a `zone`, only its circulation counts, and the ratio and the output are its own.
void feasible_domain(const Cluster& cluster, const TrainBatch& trains, const Limits& limits,
                     ZoneChoice zone, const DomainOutput& output, const BatchOptions& options = {});

/// `set_point` holds one value a row. With a `zone`, the set point is met in that zone alone.
void dispatch(const Cluster& cluster, const TrainBatch& trains, Mode mode,
              Strided<double> set_point, ZoneChoice zone, const Limits& limits,
              const DispatchOutput& output, const BatchOptions& options = {});

}  // namespace railphase
