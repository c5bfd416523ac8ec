// The few scenarios that a study keeps whole.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace railphase::sampling {

inline constexpr std::size_t kKeptScenarios = 10;

// Position (km), P (MW), Q (MVAr) and track.
using Slot = std::array<double, 4>;
using Scenario = std::vector<Slot>;

// An array of (rows, slots). Strides are in bytes, and 0 along an axis that is broadcast.
template <class T>
struct StridedView {
  const T* data;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t slot_stride;

  [[nodiscard]] T at(std::size_t row, std::size_t slot) const {
    const std::ptrdiff_t offset = static_cast<std::ptrdiff_t>(row) * row_stride +
                                  static_cast<std::ptrdiff_t>(slot) * slot_stride;
    return *reinterpret_cast<const T*>(reinterpret_cast<const std::byte*>(data) + offset);
  }
};

// The trains of one block.
struct TrainsView {
  std::size_t slots;
  StridedView<double> position_km;
  StridedView<double> p_mw;
  StridedView<double> q_mvar;
  StridedView<std::int64_t> track;
};

// The scenarios with the highest scores, best first. Of equal scores the one offered first wins.
class Ranking {
 public:
  struct Entry {
    double score = -std::numeric_limits<double>::infinity();
    std::int64_t sample = -1;
    Scenario scenario;
  };

  // What a score must be above to get a place.
  [[nodiscard]] double threshold() const { return entries_.back().score; }

  // The score must be above the threshold.
  void insert(double score, std::int64_t sample) {
    const auto beaten = std::find_if(entries_.begin(), entries_.end(),
                                     [&](const Entry& held) { return held.score < score; });
    std::move_backward(beaten, entries_.end() - 1, entries_.end());
    *beaten = {score, sample, {}};
  }

  // Most entries lose their place within their block, so scenarios are copied only at its end.
  void copy_scenarios(std::int64_t first_sample, const TrainsView& trains);

  [[nodiscard]] const std::array<Entry, kKeptScenarios>& entries() const { return entries_; }

 private:
  std::array<Entry, kKeptScenarios> entries_;
};

// Rankings as row-major arrays. Scenarios are padded with empty slots to the widest of them.
struct RankingArrays {
  std::size_t slots = 0;
  std::vector<double> scores;         // (rankings, kKeptScenarios)
  std::vector<std::int64_t> samples;  // (rankings, kKeptScenarios)
  std::vector<Slot> trains;           // (rankings, kKeptScenarios, slots)
};

RankingArrays to_arrays(std::span<const Ranking> rankings);

}  // namespace railphase::sampling
