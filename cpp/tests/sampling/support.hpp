// Seeded values and traffic.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "sampling/ranking.hpp"
#include "sampling/traffic.hpp"

namespace railphase::sampling::tests {

inline RandomBits::Seed seed_of(std::uint64_t number) {
  RandomBits mixer({number, 0x9e3779b97f4a7c15U, 0xd1b54a32d192ed03U});
  for (int round = 0; round < 12; ++round) {
    mixer.next();
  }
  return {mixer.next(), mixer.next(), mixer.next()};
}

inline std::vector<double> uniform_values(std::size_t count, double lowest, double highest,
                                          std::uint64_t seed) {
  RandomBits random(seed_of(seed));
  std::vector<double> values(count);
  for (double& value : values) {
    value = lowest + (highest - lowest) * to_share(static_cast<std::uint32_t>(random.next()));
  }
  return values;
}

template <class T>
bool same_bits(const std::vector<T>& ours, const std::vector<T>& theirs) {
  return std::ranges::equal(std::as_bytes(std::span(ours)), std::as_bytes(std::span(theirs)));
}

inline constexpr std::array<double, 2> kZonesKm{40, 50};
inline constexpr Traffic kTraffic{.zones_km = kZonesKm,
                                  .tracks = 2,
                                  .min_headway_km = 0,
                                  .track_capacity = {100, 100},
                                  .lowest_mw = 1,
                                  .highest_mw = 5,
                                  .measured_mw = {},
                                  .braking_share = 0.25,
                                  .mvar_per_mw = 0.125};

struct Drawn {
  std::size_t rows;
  std::size_t slots;
  std::vector<double> position_km, p_mw, q_mvar;
  std::vector<std::int64_t> track;

  // `pattern` holds the zones' counts for one row or more, and is repeated.
  Drawn(const Traffic& traffic, const std::vector<std::int64_t>& pattern, std::size_t row_count,
        std::uint64_t seed)
      : rows(row_count),
        slots(slots_needed(traffic, pattern)),
        position_km(rows * slots),
        p_mw(rows * slots),
        q_mvar(rows * slots),
        track(rows * slots) {
    std::vector<std::int64_t> counts(rows * traffic.zones_km.size());
    for (std::size_t index = 0; index < counts.size(); ++index) {
      counts[index] = pattern[index % pattern.size()];
    }
    draw_traffic(traffic, counts.data(), seed_of(seed),
                 {rows, slots, position_km.data(), p_mw.data(), q_mvar.data(), track.data()});
  }

  [[nodiscard]] TrainsView view() const {
    constexpr std::ptrdiff_t kBytes = sizeof(double);
    const std::ptrdiff_t row_bytes = static_cast<std::ptrdiff_t>(slots) * kBytes;
    return {slots,
            {position_km.data(), row_bytes, kBytes},
            {p_mw.data(), row_bytes, kBytes},
            {q_mvar.data(), row_bytes, kBytes},
            {track.data(), row_bytes, kBytes}};
  }
};

}  // namespace railphase::sampling::tests
