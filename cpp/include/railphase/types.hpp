// What a dispatch is asked about. docs/model.md defines the terms.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>

namespace railphase {

inline constexpr std::size_t kMaxZones = 2;
inline constexpr std::size_t kMaxTrains = 4096;
inline constexpr int kMaxTracks = 32;
/// Far above any train, and below a real train's power in kW or W.
inline constexpr double kMaxTrainPowerMw = 1000;
/// The most slots on a wired cluster, which is one that sets any field from `loops` on.
inline constexpr std::size_t kMaxWiredTrains = 512;
/// The most posts, autotransformers and ends of sections in one cluster.
inline constexpr std::size_t kMaxPlaces = 512;
inline constexpr double kNoRating = std::numeric_limits<double>::infinity();

/// The impedances of one track's loops, in ohms per km. A loop is a wire with its return.
struct Loops {
  std::complex<double> catenary{};
  /// 0 on a line without a feeder.
  std::complex<double> feeder{};
  /// The mutual impedance of those two.
  std::complex<double> catenary_feeder{};
  /// The mutual impedance of any two loops on different tracks.
  std::complex<double> between_tracks{};
};

/// A stretch of line with an impedance of its own.
struct Section {
  double from_km = 0;
  double to_km = 0;
  Loops loops{};
};

/// An adjustable substation with a zone on one side of it, or on both. The spans must outlive the
/// call, or the `Controller`'s constructor, that is given the cluster.
struct Cluster {
  /// A second length of 0 means that there is one zone.
  std::array<double, kMaxZones> zones_km{40, 40};
  int tracks = 2;
  double voltage_kv = 27.5;
  std::complex<double> impedance_ohm_per_km{0.15, 0.55};
  /// Only the equivalent model uses it.
  double train_impedance_ohm = 1000;
  /// They take the place of `impedance_ohm_per_km`.
  std::optional<Loops> loops{};
  std::span<const Section> sections{};
  /// Where all tracks' catenaries are joined, and their feeders.
  std::span<const double> posts_km{};
  /// Where each track has an autotransformer. A place given twice is one.
  std::span<const double> autotransformers_km{};
  /// The leakage impedance that a train beside one sees.
  std::complex<double> autotransformer_ohm{};
  /// The voltage of each zone's neutral substation; 0 stands for `voltage_kv`.
  std::array<double, kMaxZones> neutral_kv{};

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
  /// For all that the adjustable substation feeds. Ratings outrank circulation.
  double adjustable_mva = kNoRating;
  /// For what each zone's neutral substation feeds into it.
  std::array<double, kMaxZones> neutral_mva{kNoRating, kNoRating};
  /// The range within which the adjustable substation moves its voltage to keep `reactive_mvar`.
  std::optional<std::array<double, 2>> voltage_kv{};
};

/// The equivalent model refuses wired clusters, ratings and any voltage but the cluster's own.
enum class Model : std::uint8_t { exact, equivalent };

enum class Status : std::uint8_t { ok, clamped, circulating, collapse, overload };

/// What ends a feasible domain on one side.
enum class Bound : std::uint8_t {
  none,  ///< there is no domain
  range,
  collapse,
  zone0_active,
  zone1_active,
  zone0_reactive,
  zone1_reactive,
  adjustable_rating,
  zone0_neutral_rating,
  zone1_neutral_rating,
};

/// What the angle is chosen for. The set point is a ratio, MW, unused, or degrees, in this order.
enum class Mode : std::uint8_t { power_distribution, constant_power, max_consumption, fixed_angle };

/// One zone, counted from 0, or the whole cluster.
using ZoneChoice = std::optional<std::size_t>;

}  // namespace railphase
