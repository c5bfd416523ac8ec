#include "traffic.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

namespace railphase::monte_carlo {
namespace {

// Places trains so that those on one track keep the headway, across the adjustable substation too.
// n sorted uniform draws over a length less (n - 1) headways, the k-th moved on by k headways, are
// uniform over all arrangements that keep the headway, so that no draw is ever rejected.
class SpacedPlacer {
 public:
  explicit SpacedPlacer(const Traffic& traffic) : traffic_(traffic), tracks_(traffic.tracks) {}

  void place(const std::int64_t* counts, RandomBits& random, double* position_km,
             std::int64_t* track) {
    for (Track& each : tracks_) {
      each.blocked_km = 0;
    }
    // The zone placed second gives way at the substation, so a coin decides which one that is.
    const std::size_t zones = traffic_.zones_km.size();
    const std::size_t first_zone = to_choice(random.pair()[0], zones);
    for (std::size_t turn = 0; turn < zones; ++turn) {
      const std::size_t zone = first_zone ^ turn;
      const std::int64_t slot = zone == 0 ? 0 : counts[0];
      choose_tracks(counts[zone], traffic_.track_capacity[zone], random);
      spread(zone, position_km + slot, track + slot);
    }
  }

 private:
  struct Track {
    std::uint32_t trains = 0;
    double blocked_km = 0;  // What the other zone's nearest train needs of this zone.
  };

  // A draw is its track, then its share of the way, in one integer that sorts by both.
  void choose_tracks(std::int64_t count, std::uint32_t capacity, RandomBits& random) {
    draws_.clear();
    while (std::ssize(draws_) < count) {
      const auto [share_bits, track_bits] = random.pair();
      const std::uint64_t track = to_choice(track_bits, traffic_.tracks);
      if (tracks_[track].trains < capacity) {
        ++tracks_[track].trains;
        draws_.push_back(track << 32 | share_bits);
      }
    }
    std::sort(draws_.begin(), draws_.end());
  }

  void spread(std::size_t zone, double* position_km, std::int64_t* track) {
    const double headway_km = traffic_.min_headway_km;
    const double length_km = traffic_.zones_km[zone];
    for (std::size_t slot = 0; slot < draws_.size();) {
      const std::uint64_t number = draws_[slot] >> 32;
      const auto [trains, blocked_km] = tracks_[number];
      const double free_km = length_km - blocked_km - (trains - 1) * headway_km;
      double nearest_km = length_km;
      for (std::uint32_t rank = 0; rank < trains; ++rank, ++slot) {
        const double share = to_share(static_cast<std::uint32_t>(draws_[slot]));
        const double away_km =
            std::min(blocked_km + share * free_km + rank * headway_km, length_km);
        nearest_km = std::min(nearest_km, away_km);
        position_km[slot] = traffic_.zones_km[0] + (zone == 0 ? -away_km : away_km);
        track[slot] = static_cast<std::int64_t>(number);
      }
      tracks_[number] = {0, std::max(headway_km - nearest_km, 0.0)};
    }
  }

  const Traffic& traffic_;
  std::vector<Track> tracks_;
  std::vector<std::uint64_t> draws_;
};

void place_freely(const Traffic& traffic, const std::int64_t* counts, RandomBits& random,
                  double* position_km, std::int64_t* track) {
  double start_km = 0;
  for (const double length_km : traffic.zones_km) {
    for (std::int64_t left = *counts++; left > 0; --left) {
      const auto [share_bits, track_bits] = random.pair();
      *position_km++ = start_km + to_share(share_bits) * length_km;
      *track++ = to_choice(track_bits, traffic.tracks);
    }
    start_km += length_km;
  }
}

double draw_power_mw(const Traffic& traffic, RandomBits& random) {
  const auto [size_bits, braking_bits] = random.pair();
  const double p_mw =
      traffic.measured_mw.empty()
          ? traffic.lowest_mw + to_share(size_bits) * (traffic.highest_mw - traffic.lowest_mw)
          : traffic.measured_mw[to_choice(size_bits, traffic.measured_mw.size())];
  // No branch: the processor could not predict it.
  return p_mw * std::copysign(1.0, to_share(braking_bits) - traffic.braking_share);
}

}  // namespace

void draw_traffic(const Traffic& traffic, const std::int64_t* counts, const RandomBits::Seed& seed,
                  const TrainArrays& out) {
  const Traffic local = traffic;  // The compiler then knows that no store below changes it.
  const std::size_t zones = local.zones_km.size();
  RandomBits random(seed);
  SpacedPlacer spaced(traffic);
  for (std::size_t row = 0; row < out.rows; ++row, counts += zones) {
    std::size_t slot = row * out.slots;
    const std::size_t end = slot + out.slots;
    const auto trains = static_cast<std::size_t>(counts[0] + (zones > 1 ? counts[1] : 0));
    if (local.min_headway_km > 0) {
      spaced.place(counts, random, out.position_km + slot, out.track + slot);
    } else {
      place_freely(local, counts, random, out.position_km + slot, out.track + slot);
    }
    for (const std::size_t filled = slot + trains; slot < filled; ++slot) {
      const double p_mw = draw_power_mw(local, random);
      out.p_mw[slot] = p_mw;
      out.q_mvar[slot] = p_mw * local.mvar_per_mw;
    }
    for (; slot < end; ++slot) {
      out.position_km[slot] = std::numeric_limits<double>::quiet_NaN();
      out.p_mw[slot] = out.q_mvar[slot] = 0;
      out.track[slot] = 0;
    }
  }
}

}  // namespace railphase::monte_carlo
