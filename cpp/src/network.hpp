// A checked cluster, as plain data that every kernel can read.
#pragma once

#include <cstddef>
#include <vector>

#include "railphase/types.hpp"

namespace railphase::detail {

inline constexpr double kRadiansPerDegree = 0.017453292519943295;
// Well above any railway, and below the same quantity in the unit a thousand times smaller.
inline constexpr double kMaxZoneKm = 1000;
inline constexpr double kMaxVoltageKv = 1000;
inline constexpr std::size_t kCacheLine = 64;

// A complex number without functions, which a kernel may not share: see lanes/simd.hpp.
struct PlainComplex {
  double re;
  double im;
};

// A wired zone is cut into cells at every post, autotransformer and end of a section. Below, x is
// a train's share of the way along its zone from the neutral end, and xi that along its cell.
struct alignas(kCacheLine) Cell {
  double start;           // x at xi = 0
  double per_share;       // xi for each unit of x
  PlainComplex share[2];  // the adjustable end supplies share[0] + xi share[1] of a train's current
  // Two trains' Coupling is at the nearer one's `row`, plus the further one's `column`, plus 1 if
  // they are on one track. Whole numbers, held as doubles for the lanes.
  double row;
  double column;
};

// The voltage drop at one train for each MVA of current at another, for a pair of cells:
// term[0] + term[1] xi_nearer + (term[2] + term[3] xi_nearer) xi_further.
struct alignas(kCacheLine) Coupling {
  PlainComplex term[4];
};

// Voltages are in units of U, the adjustable substation's own. A current I is held as
// U * I * exp(j theta), in MVA. On a plain line theta is the angle of its impedance Z, so that a
// voltage drop is a real number times a current; on a wired one it is 0.
struct Network {
  std::size_t zones;
  double tracks;
  double adjustable_km;
  double length_km;
  double furthest_km;  // length_km and the rounding of its sum
  double share_per_km[kMaxZones];
  double drop_per_mva[kMaxZones];       // |Z| / U^2, on a plain line
  PlainComplex through_mva[kMaxZones];  // the current from end to end for each unit of voltage
  double neutral_voltage[kMaxZones];
  double cos_theta;
  double sin_theta;
  double branch_mva;  // U^2 / Zt
  double voltage_kv;
  double impedance_deg;  // of the impedance from end to end; the lesser of two zones'

  bool wired;
  const Cell* cells;  // zone by zone, by rising x
  std::size_t first_cell[kMaxZones + 1];
  const Coupling* couplings;  // the first is all zeros, for trains that do not share a zone
};

enum class NeutralEnd : bool { fed, open };

// A `Network` with the tables that it points to. Bad input throws std::invalid_argument.
class OwnedNetwork {
 public:
  // An open end makes the one zone a stub, which the adjustable substation feeds alone.
  explicit OwnedNetwork(const Cluster& cluster, NeutralEnd end = NeutralEnd::fed);
  OwnedNetwork(const OwnedNetwork&) = delete;
  OwnedNetwork& operator=(const OwnedNetwork&) = delete;

  [[nodiscard]] const Network& get() const { return network_; }

 private:
  void lay_plain(const Cluster& cluster, std::complex<double> impedance_ohm_per_km);
  void lay_wired(const Cluster& cluster, NeutralEnd end);

  Network network_{};
  std::vector<Cell> cells_;
  std::vector<Coupling> couplings_;
};

// Throws std::invalid_argument, with the rule as its text.
[[noreturn]] void refuse(const char* rule);

inline void require(bool holds, const char* rule) {
  if (!holds) {
    refuse(rule);
  }
}

}  // namespace railphase::detail
