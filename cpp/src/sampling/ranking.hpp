#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

namespace railphase::monte_carlo {

inline constexpr std::size_t kKeptScenarios = 10;

// Position (km), P (MW), Q (MVAr) and track of each slot.
using Scenario = std::vector<std::array<double, 4>>;
using ScenarioOfRow = std::function<Scenario(std::size_t)>;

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
  void copy_scenarios(std::int64_t first_sample, const ScenarioOfRow& scenario_of) {
    for (Entry& entry : entries_) {
      if (entry.sample >= first_sample) {
        entry.scenario = scenario_of(static_cast<std::size_t>(entry.sample - first_sample));
      }
    }
  }

  [[nodiscard]] const std::array<Entry, kKeptScenarios>& entries() const { return entries_; }

 private:
  std::array<Entry, kKeptScenarios> entries_;
};

}  // namespace railphase::monte_carlo
