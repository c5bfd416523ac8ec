#include "traffic.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "spacing.hpp"

namespace railphase::sampling {
namespace {

// Turns 32 random bits into a train's power. A threshold cuts their range into two sides: below it
// the train brakes. Each side is mapped linearly onto the range of powers, or onto the indices of
// the measured ones. The side is looked up in a table, as a branch on random bits is slow.
class Powers {
 public:
  explicit Powers(const Traffic& traffic)
      : measured_mw_(traffic.measured_mw),
        braking_below_(static_cast<std::int64_t>(std::round(traffic.braking_share * 0x1p32))) {
    const bool measured = !measured_mw_.empty();
    const double lowest = measured ? 0 : traffic.lowest_mw;
    const double span =
        measured ? static_cast<double>(measured_mw_.size()) : traffic.highest_mw - lowest;
    const auto threshold = static_cast<double>(braking_below_);
    sides_[0] = {threshold - 0.5, span / std::max(0x1p32 - threshold, 1.0), lowest, 1};
    sides_[1] = {-0.5, span / std::max(threshold, 1.0), lowest, -1};
  }

  [[nodiscard]] double p_mw(std::uint32_t bits) const {
    const Side& side = sides_[bits < braking_below_ ? 1 : 0];
    const double size = side.lowest + (bits - side.start) * side.slope;
    return side.sign * (measured_mw_.empty() ? size : measured_mw_[static_cast<std::size_t>(size)]);
  }

 private:
  struct Side {
    double start;
    double slope;
    double lowest;
    double sign;
  };

  std::span<const double> measured_mw_;
  std::int64_t braking_below_;
  std::array<Side, 2> sides_{};
};

}  // namespace

void draw_counts(std::span<const double> cumulative, const RandomBits::Seed& seed,
                 std::span<std::int64_t> counts) {
  RandomBits random(seed);
  for (std::int64_t& count : counts) {
    const double chance = static_cast<double>(random.next() >> 11U) * 0x1p-53;
    std::size_t lowest = 0;
    // A binary search whose steps do not depend on the draw, and so need no branch.
    for (std::size_t choices = cumulative.size() + 1; choices > 1; choices -= choices / 2) {
      lowest += choices / 2 * (cumulative[lowest + choices / 2 - 1] <= chance ? 1U : 0U);
    }
    count = static_cast<std::int64_t>(lowest);
  }
}

std::size_t slots_needed(const Traffic& traffic, std::span<const std::int64_t> counts) {
  const std::size_t zones = traffic.zones_km.size();
  if (zones < 1 || zones > kMaxZones) {
    throw std::invalid_argument("a cluster has one zone or two");
  }
  std::int64_t slots = 1;
  for (; counts.size() >= zones; counts = counts.subspan(zones)) {
    std::int64_t trains = 0;
    for (std::size_t zone = 0; zone < zones; ++zone) {
      const std::int64_t room = std::int64_t{traffic.tracks} * traffic.track_capacity[zone];
      if (counts[zone] < 0 || counts[zone] > room) {
        throw std::invalid_argument("a zone cannot hold its trains");
      }
      trains += counts[zone];
    }
    slots = std::max(slots, trains);
  }
  return static_cast<std::size_t>(slots);
}

void draw_traffic(const Traffic& traffic, const std::int64_t* counts, const RandomBits::Seed& seed,
                  const TrainArrays& out) {
  const std::size_t zones = traffic.zones_km.size();
  const Powers powers(traffic);
  const double mvar_per_mw = traffic.mvar_per_mw;
  const std::uint32_t tracks = traffic.tracks;
  const auto [rows, slots, position_km, p_mw, q_mvar, track] = out;
  RandomBits random(seed);
  Spacing spacing(traffic);
  for (std::size_t row = 0; row < rows; ++row, counts += zones) {
    std::size_t slot = row * slots;
    double start_km = 0;
    for (std::size_t zone = 0; zone < zones; ++zone) {
      const double length_km = traffic.zones_km[zone];
      for (const auto end = slot + static_cast<std::size_t>(counts[zone]); slot < end; ++slot) {
        const std::uint64_t bits = random.next();
        // A uniform number from 0 to `tracks`, with 32 bits of fraction. Its whole part is the
        // track, and its fraction the share of the way along the zone.
        const std::uint64_t place = (bits >> 32U) * tracks;
        track[slot] = static_cast<std::int64_t>(place >> 32U);
        position_km[slot] = start_km + to_share(static_cast<std::uint32_t>(place)) * length_km;
        const double power_mw = powers.p_mw(static_cast<std::uint32_t>(bits));
        p_mw[slot] = power_mw;
        q_mvar[slot] = power_mw * mvar_per_mw;
      }
      start_km += length_km;
    }
    if (traffic.min_headway_km > 0) {
      spacing.apply(counts, random, position_km + row * slots, track + row * slots);
    }
    for (; slot < (row + 1) * slots; ++slot) {
      position_km[slot] = std::numeric_limits<double>::quiet_NaN();
      p_mw[slot] = q_mvar[slot] = 0;
      track[slot] = 0;
    }
  }
}

}  // namespace railphase::sampling
