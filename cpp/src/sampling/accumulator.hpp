#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "quantities.hpp"
#include "ranking.hpp"
#include "sketch.hpp"

namespace railphase::monte_carlo {

inline constexpr std::size_t kStatuses = 4;

// Sums of (value - origin) and of its square. The origin is one of the values, so that a small
// spread around a large mean keeps its digits.
struct Sums {
  double origin = 0;
  double first = 0;
  double second = 0;
  std::size_t count = 0;
};

// Gathers the statistics of consecutive blocks of dispatch results.
class Accumulator {
 public:
  explicit Accumulator(std::size_t zones);

  // Returns this block's sums for each quantity. They are not added up here, where rounding
  // would make the total depend on which blocks an accumulator was given.
  std::vector<Sums> add(std::int64_t first_sample, const Results& results,
                        const ScenarioOfRow& scenario_of);

  [[nodiscard]] std::size_t zones() const { return zones_; }
  [[nodiscard]] const std::string& name(std::size_t index) const { return quantities_[index].name; }
  [[nodiscard]] const std::array<std::int64_t, kStatuses>& counts() const { return counts_; }
  [[nodiscard]] const std::vector<Sketch>& sketches() const { return sketches_; }

  // The first scenarios of each status, then each quantity's highest and its lowest.
  [[nodiscard]] const std::vector<Ranking>& rankings() const { return rankings_; }

 private:
  std::size_t zones_;
  std::vector<Quantity> quantities_;
  std::array<std::int64_t, kStatuses> counts_{};
  std::vector<Sketch> sketches_;
  std::vector<Ranking> rankings_;
  std::vector<double> column_;
  std::vector<double> present_;
};

}  // namespace railphase::monte_carlo
