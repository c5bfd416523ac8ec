#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "random_bits.hpp"

namespace railphase::monte_carlo {

struct Traffic {
  std::span<const double> zones_km;
  std::uint32_t tracks;
  double min_headway_km;
  std::uint32_t track_capacity[2];  // The most trains on one track of each zone, under a headway.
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

// Each count is k with the chance cumulative[k] - cumulative[k - 1]; what is left of 1 goes to the
// count after the table's last.
void draw_counts(std::span<const double> cumulative, const RandomBits::Seed& seed,
                 std::span<std::int64_t> counts);

// Fills each row from its first slot, zone by zone, and marks the rest as empty. `counts` is
// (rows, zones); a row's trains must fit its slots, and a zone's must fit its tracks.
void draw_traffic(const Traffic& traffic, const std::int64_t* counts, const RandomBits::Seed& seed,
                  const TrainArrays& out);

}  // namespace railphase::monte_carlo
