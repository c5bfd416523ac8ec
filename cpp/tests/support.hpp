// Seeded scenarios, and storage for their results.
#pragma once

#include <algorithm>
#include <cstring>
#include <limits>
#include <random>
#include <span>
#include <vector>

#include "railphase/railphase.hpp"

namespace railphase::tests {

inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr Limits kRelaxed{.reactive_mvar = 0.2};

inline constexpr Limits kRatedAndFree{.reactive_mvar = 0.2,
                                      .adjustable_mva = 10,
                                      .neutral_mva = {8, 7},
                                      .voltage_kv = std::array{27.0, 28.0}};

inline constexpr Loops kLoops{{0.207, 0.454}, {0.115, 0.577}, {0.05, 0.166}, {0.02, 0.05}};
inline constexpr double kPlacesKm[] = {10, 20, 30, 50, 60, 70};
inline constexpr Section kTunnel[] = {{33, 46, {{0.15, 0.4}, {0.11, 0.52}, {0.05, 0.17}, {}}}};
inline constexpr Cluster kWired{.loops = kLoops,
                                .sections = kTunnel,
                                .posts_km = kPlacesKm,
                                .autotransformers_km = kPlacesKm,
                                .autotransformer_ohm = {0.1, 0.45},
                                .neutral_kv = {27.55, 27.45}};

// For clusters of 80 km. Every seventh row is heavy, so that all paths and statuses occur.
struct Scenarios {
  std::size_t rows;
  std::size_t slots;
  std::vector<Train> trains;

  Scenarios(std::size_t row_count, std::size_t slot_count, std::uint32_t seed)
      : rows(row_count), slots(slot_count), trains(rows * slots) {
    std::mt19937 random(seed);
    const auto uniform = [&] { return static_cast<double>(random()) * 0x1p-32; };
    for (std::size_t i = 0; i < trains.size(); ++i) {
      const double p_mw = (uniform() * 6 - 1) * (i / slots % 7 == 0 ? 8 : 1);
      trains[i] = {uniform() * 80, p_mw, p_mw * (uniform() - 0.3) / 2, uniform() < 0.5 ? 0 : 1};
      trains[i] = uniform() < 0.15 ? Train{kNan, 0} : trains[i];
    }
  }

  [[nodiscard]] std::span<const Train> row(std::size_t index) const {
    return std::span(trains).subspan(index * slots, slots);
  }

  [[nodiscard]] TrainBatch batch() const {
    constexpr auto kSlot = static_cast<std::ptrdiff_t>(sizeof(Train));
    const auto stride = static_cast<std::ptrdiff_t>(slots) * kSlot;
    const Train& first = trains.front();
    return {rows,
            slots,
            {&first.position_km, stride, kSlot},
            {&first.p_mw, stride, kSlot},
            {&first.q_mvar, stride, kSlot},
            {&first.track, stride, kSlot}};
  }
};

template <class T>
bool same_bits(const T* a, const T* b, std::size_t count) {
  return std::ranges::equal(std::as_bytes(std::span(a, count)), std::as_bytes(std::span(b, count)));
}

struct Solved {
  std::vector<double> angle_deg, ends_deg, ratio, ends_mw, voltage_kv, active_mw, reactive_mvar,
      loss_mw;
  std::vector<std::complex<double>> neutral_mva, adjustable_mva;
  std::vector<Status> status, domain_status, flow_status;
  DispatchOutput output;  // points into those

  // Dispatches at the ratio 1.5.
  Solved(const Scenarios& scenarios, const BatchOptions& options, const Cluster& cluster = {},
         const Limits& limits = kRelaxed) {
    const auto sized = [&](auto& values, std::size_t columns) {
      values.resize(scenarios.rows * columns);
      return values.data();
    };
    output = {
        sized(angle_deg, 1),
        sized(status, 1),
        {sized(ends_deg, 2), sized(ratio, 2), sized(ends_mw, 2), sized(domain_status, 1)},
        {sized(neutral_mva, 2), sized(adjustable_mva, 2), sized(voltage_kv, scenarios.slots),
         sized(active_mw, 2), sized(reactive_mvar, 2), sized(loss_mw, 1), sized(flow_status, 1)}};
    const double set_point = 1.5;
    dispatch(cluster, scenarios.batch(), Mode::power_distribution, {&set_point}, {}, limits, output,
             options);
  }
};

}  // namespace railphase::tests
