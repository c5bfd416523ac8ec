// One call's checked arguments, as plain data that every kernel can read.
#pragma once

#include <cstddef>
#include <cstdint>

#include "network.hpp"
#include "railphase/batch.hpp"

namespace railphase::detail {

// Stands for an infinite limit, so that no arithmetic meets inf - inf.
inline constexpr double kNoLimit = 1e30;
inline constexpr double kMaxAngleDeg = 180;
// Power stops rising with the angle at the impedance angle, and sooner under load.
inline constexpr double kRangeClearanceDeg = 15;
inline constexpr std::size_t kMaxThreads = 4096;

enum Kind : std::uint8_t { kActive, kReactive };
inline constexpr std::size_t kKinds = 2;
// The adjustable converter, then each zone's neutral one.
inline constexpr std::size_t kConverters = 1 + kMaxZones;

// The zones from `first` up to, but not including, `last`.
struct ZoneRange {
  std::size_t first;
  std::size_t last;
};

struct Rules {
  double limit[kKinds];
  double lower_deg;
  double upper_deg;
  double margin;
  ZoneRange watched;   // whose circulation counts, and whose ratio is reported
  ZoneRange targeted;  // where the set point is met
  Mode mode;

  bool rated;  // any converter
  double rating_mva[kConverters];
  double per_squared_rating[kConverters];  // 0 without a rating

  bool moves_voltage;
  double voltage_kv[2];      // the ends of its range
  double voltage_offset[2];  // the same over the substation's own, less 1
};

// `control` is a dispatch that writes only the angle, the voltage and the status.
enum class Task : std::uint8_t { flow, domain, dispatch, control };

struct Job {
  Task task;
  Model model;
  Network network;
  Rules rules;
  TrainBatch trains;
  Strided<double> set_point;   // for Task::flow, the angle
  Strided<double> voltage_kv;  // for Task::flow; without data, the substation's own
  DispatchOutput output;
  bool chooses_angle;  // a dispatch in any mode but the fixed angle
};

// These check their arguments, and throw std::invalid_argument. The caller sets the output.
Job flow_job(const Network& network, Model model, const TrainBatch& trains,
             Strided<double> angle_deg, Strided<double> voltage_kv);
Job domain_job(const Network& network, Model model, const TrainBatch& trains, const Limits& limits,
               ZoneChoice zone);
// It needs `set_mode` too.
Job dispatch_job(const Network& network, Model model, const TrainBatch& trains,
                 const Limits& limits);
void set_mode(Job& job, Mode mode, Strided<double> set_point, ZoneChoice zone);
void check_network(const Network& network, Model model, std::size_t slots);
void check_train(const Network& network, const Train& train, std::size_t row, std::size_t slot);

// A kernel only tells that some train is bad. This finds the first, and throws InvalidTrain.
[[noreturn]] void report_invalid_train(const Job& job);

// Static, like all else that a kernel calls: see lanes/simd.hpp.
template <class T>
static const T& entry(const Strided<T>& table, std::size_t row, std::size_t slot = 0) {
  const auto offset = static_cast<std::ptrdiff_t>(row) * table.row_stride_bytes +
                      static_cast<std::ptrdiff_t>(slot) * table.slot_stride_bytes;
  return *reinterpret_cast<const T*>(reinterpret_cast<const char*>(table.data) + offset);
}

}  // namespace railphase::detail
