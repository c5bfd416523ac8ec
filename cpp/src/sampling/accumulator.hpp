#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "quantities.hpp"
#include "railphase/types.hpp"
#include "ranking.hpp"
#include "sketch.hpp"
#include "sums.hpp"

namespace railphase::sampling {

inline constexpr std::size_t kStatusCount = static_cast<std::size_t>(Status::overload) + 1;

// Gathers the statistics of consecutive blocks of dispatch results.
class Accumulator {
 public:
  explicit Accumulator(std::size_t zones);

  // Returns this block's sums for each quantity. They are not added up here, where rounding
  // would make the total depend on which blocks an accumulator was given.
  std::vector<Sums> add(std::int64_t first_sample, const Results& results,
                        const TrainsView& trains);

  [[nodiscard]] std::size_t zones() const { return zones_; }
  [[nodiscard]] const std::string& name(std::size_t index) const { return quantities_[index].name; }
  [[nodiscard]] const std::array<std::int64_t, kStatusCount>& counts() const { return counts_; }
  [[nodiscard]] const std::vector<Sketch>& sketches() const { return sketches_; }

  // The first scenarios of each status, then each quantity's highest and its lowest.
  [[nodiscard]] const std::vector<Ranking>& rankings() const { return rankings_; }

 private:
  std::size_t zones_;
  std::vector<Quantity> quantities_;
  std::array<std::int64_t, kStatusCount> counts_{};
  std::vector<Sketch> sketches_;
  std::vector<Ranking> rankings_;
  // Working space for one quantity of one block.
  std::vector<double> column_;
  std::vector<double> without_nan_;
};

}  // namespace railphase::sampling
