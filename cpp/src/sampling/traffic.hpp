// Draws the trains of RandomTraffic.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "railphase/types.hpp"
#include "random_bits.hpp"

namespace railphase::sampling {

struct Traffic {
  std::span<const double> zones_km;
  std::uint32_t tracks;
  double min_headway_km;
  // The most trains that one track of each zone holds.
  std::array<std::uint32_t, kMaxZones> track_capacity;
  double lowest_mw;
  double highest_mw;
  std::span<const double> measured_mw;  // Used in place of the range, unless it is empty.
  double braking_share;
  double mvar_per_mw;
};

// Row-major arrays of (rows, slots).
struct TrainArrays {
  std::size_t rows;
  std::size_t slots;
  double* position_km;
  double* p_mw;
  double* q_mvar;
  std::int64_t* track;
};

// Draws numbers of trains. cumulative[k] is the chance of k or fewer; the chance that is left after
// the table's end goes to the number cumulative.size().
void draw_counts(std::span<const double> cumulative, const RandomBits::Seed& seed,
                 std::span<std::int64_t> counts);

// The most trains in one row of `counts`, which is (rows, zones), and at least 1. Throws if a
// zone's tracks cannot hold its trains.
std::size_t slots_needed(const Traffic& traffic, std::span<const std::int64_t> counts);

// Fills each row from its first slot, zone by zone, and marks the rest as empty. `counts` must have
// passed slots_needed, and `out` must have that many slots.
void draw_traffic(const Traffic& traffic, const std::int64_t* counts, const RandomBits::Seed& seed,
                  const TrainArrays& out);

}  // namespace railphase::sampling
