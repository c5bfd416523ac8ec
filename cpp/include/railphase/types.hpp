// What a dispatch is asked about. docs/model.md defines the terms.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace railphase {

inline constexpr std::size_t kMaxZones = 2;
inline constexpr std::size_t kMaxTrains = 4096;
inline constexpr int kMaxTracks = 32;
inline constexpr double kMaxTrainPowerMw = 1000;

/// An adjustable substation with a zone on one side of it, or on both.
struct Cluster {
  /// A second length of 0 means that there is one zone.
  std::array<double, kMaxZones> zones_km{40, 40};
  int tracks = 2;
  double voltage_kv = 27.5;
  std::complex<double> impedance_ohm_per_km{0.15, 0.55};
  /// Only the equivalent model uses it.
  double train_impedance_ohm = 1000;

  [[nodiscard]] std::size_t zone_count() const { return zones_km[1] > 0 ? 2 : 1; }
};

/// A constant-power load; positive is consumption. With a NaN position and a `p_mw` of zero or
/// NaN it is an empty slot.
struct Train {
  double position_km = 0;
  double p_mw = 0;
  double q_mvar = 0;
  std::int64_t track = 0;
};

/// What a feasible angle keeps. Infinity turns a circulation limit off.
struct Limits {
  double active_mw = 0;
  double reactive_mvar = 0;
  std::array<double, 2> angle_deg{-20, 20};
  double margin = 0.95;
};

enum class Model : std::uint8_t { exact, equivalent };

enum class Status : std::uint8_t { ok, clamped, circulating, collapse };

/// What the angle is chosen for. The set point is a ratio, MW, unused, or degrees, in this order.
enum class Mode : std::uint8_t { power_distribution, constant_power, max_consumption, fixed_angle };

/// One zone, counted from 0, or the whole cluster.
using ZoneChoice = std::optional<std::size_t>;

}  // namespace railphase
