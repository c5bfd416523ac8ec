// The least headway of RandomTraffic.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "random_bits.hpp"
#include "traffic.hpp"

namespace railphase::sampling {

// Moves uniformly placed trains so that those on one track keep the headway.
//
// Trains keep the track that they drew, unless it is full. On a track with n trains, the places
// are scaled into a length that is n - 1 headways shorter, and the k-th train is then moved on by k
// headways. Given the tracks, that is uniform over all positions that keep the headway, and no
// draw is rejected. It is not uniform over tracks and positions together.
//
// Distances run from the adjustable substation. One zone is picked at random and filled first. On
// each track the other then starts a headway from the first one's nearest train.
class Spacing {
 public:
  explicit Spacing(const Traffic& traffic) : traffic_(traffic), tracks_(traffic.tracks) {}

  // One row, whose slots hold the first zone's trains and then the second's.
  void apply(const std::int64_t* counts, RandomBits& random, double* position_km,
             std::int64_t* track) {
    for (Track& each : tracks_) {
      each.nearest_km = traffic_.min_headway_km;
    }
    const std::size_t zones = traffic_.zones_km.size();
    const std::size_t first_zone = random.choice(zones);
    for (std::size_t turn = 0; turn < zones; ++turn) {
      const std::size_t zone = first_zone ^ turn;
      const std::int64_t slot = static_cast<std::int64_t>(zone) * counts[0];
      keys_.resize(static_cast<std::size_t>(counts[zone]));
      count_trains(zone, random, track + slot);
      spread(zone, position_km + slot, track + slot);
    }
  }

 private:
  struct Track {
    std::uint32_t trains = 0;
    double blocked_km = 0;  // Next to the substation, too near to a train of the other zone.
    double nearest_km = 0;  // From the substation to this zone's nearest train; at most a headway.
  };

  // Counts the trains on each track. One whose track is full draws another track.
  void count_trains(std::size_t zone, RandomBits& random, std::int64_t* track) {
    for (Track& each : tracks_) {
      each = {0, traffic_.min_headway_km - each.nearest_km, traffic_.min_headway_km};
    }
    for (std::size_t slot = 0; slot < keys_.size(); ++slot) {
      while (tracks_.data()[track[slot]].trains >= traffic_.track_capacity[zone]) {
        track[slot] = random.choice(traffic_.tracks);
      }
      ++tracks_.data()[track[slot]].trains;
    }
  }

  void spread(std::size_t zone, double* position_km, const std::int64_t* track) {
    const double headway_km = traffic_.min_headway_km;
    const double adjustable_km = traffic_.zones_km[0];
    const double length_km = traffic_.zones_km[zone];
    const double direction = 2 * static_cast<double>(zone) - 1;
    const double share_per_km = direction / length_km;
    const auto share_of = [&](std::size_t slot) {
      return (position_km[slot] - adjustable_km) * share_per_km;
    };
    // A key packs the track, the share of the way along the zone and the slot, in this order of
    // weight, so that comparing keys orders the trains of a track and never finds a tie.
    for (std::size_t slot = 0; slot < keys_.size(); ++slot) {
      const auto share = static_cast<std::int64_t>(share_of(slot) * 0x1p36);
      keys_[slot] = first_key(track[slot]) | static_cast<std::uint64_t>(share) << 16U | slot;
    }
    for (std::size_t slot = 0; slot < keys_.size(); ++slot) {
      // The rank is the number of trains before this one on its track. Counting them has no
      // branches, and so beats sorting for few trains. Lower tracks' keys wrap round, and drop out.
      const std::uint64_t track_key = first_key(track[slot]);
      std::uint32_t rank = 0;
      for (const std::uint64_t key : keys_) {
        rank += key - track_key < keys_[slot] - track_key ? 1U : 0U;
      }
      Track& own = tracks_.data()[track[slot]];
      const double free_km = length_km - own.blocked_km - (own.trains - 1) * headway_km;
      const double away_km =
          std::min(own.blocked_km + share_of(slot) * free_km + rank * headway_km, length_km);
      own.nearest_km = std::min(own.nearest_km, away_km);
      position_km[slot] = adjustable_km + direction * away_km;
    }
  }

  static std::uint64_t first_key(std::int64_t track) {
    return static_cast<std::uint64_t>(track) << 54U;
  }

  const Traffic& traffic_;
  std::vector<Track> tracks_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace railphase::sampling
