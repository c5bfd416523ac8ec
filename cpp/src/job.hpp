// One call's checked arguments, as plain data that every kernel can read.
#pragma once

#include <cstddef>
#include <cstdint>

#include "railphase/batch.hpp"

namespace railphase::detail {

inline constexpr double kRadiansPerDegree = 0.017453292519943295;
// Stands for an infinite limit, so that no arithmetic meets inf - inf.
inline constexpr double kNoLimit = 1e30;

// Well above any railway, and below the same quantity in the unit a thousand times smaller.
inline constexpr double kMaxZoneKm = 1000;
inline constexpr double kMaxVoltageKv = 1000;
inline constexpr std::size_t kMaxThreads = 4096;
inline constexpr std::size_t kCacheLine = 64;

enum Kind : std::uint8_t { kActive, kReactive };
inline constexpr std::size_t kKinds = 2;

// Voltages are in units of U. A current I is held as U * I * exp(j theta), in MVA, where theta is
// the angle of the line's impedance; a voltage drop is then a real number times a current.
struct Network {
  std::size_t zones;
  double tracks;
  double adjustable_km;
  double length_km;
  double furthest_km;  // length_km and the rounding of its sum
  double share_per_km[kMaxZones];
  double drop_per_mva[kMaxZones];  // |Z| / U^2
  double through_mva[kMaxZones];   // tracks * U^2 / |Z|
  double cos_theta;
  double sin_theta;
  double branch_mva;  // U^2 / Zt
  double voltage_kv;
};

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
};

enum class Task : std::uint8_t { flow, domain, dispatch };

struct Job {
  Task task;
  Model model;
  Network network;
  Rules rules;
  TrainBatch trains;
  Strided<double> set_point;  // for Task::flow, the angle
  DispatchOutput output;
  bool chooses_angle;  // a dispatch in any mode but the fixed angle
};

// These check their arguments, and throw std::invalid_argument.
Network make_network(const Cluster& cluster);
Rules make_rules(const Cluster& cluster, const Limits& limits);
ZoneRange make_zone_range(const Network& network, ZoneChoice zone);
void check_slots(std::size_t slots);
void check_set_points(Mode mode, Strided<double> set_point, std::size_t rows);
void set_mode(Job& job, Mode mode, Strided<double> set_point, ZoneChoice zone);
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
