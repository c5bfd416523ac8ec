#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace railphase::monte_carlo {

// Position (km), P (MW), Q (MVAr) and track of each slot.
using Scenario = std::vector<std::array<double, 4>>;

// The scenarios with the highest scores, best first. Of equal scores the one offered first wins.
class Ranking {
 public:
  struct Entry {
    double score;
    std::int64_t sample;
    Scenario scenario;
  };

  explicit Ranking(std::size_t places) : places_(places) {}

  // What a score must be above to get a place.
  [[nodiscard]] double threshold() const {
    return entries_.size() < places_ ? -std::numeric_limits<double>::infinity()
                                     : entries_.back().score;
  }

  void insert(Entry entry) {
    const auto beaten = std::find_if(entries_.begin(), entries_.end(),
                                     [&](const Entry& held) { return held.score < entry.score; });
    entries_.insert(beaten, std::move(entry));
    if (entries_.size() > places_) {
      entries_.pop_back();
    }
  }

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

 private:
  std::size_t places_;
  std::vector<Entry> entries_;
};

}  // namespace railphase::monte_carlo
