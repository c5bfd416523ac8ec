// A histogram of bounded size that depends on the set of values alone, not on their order or on
// how they were split up and merged.
//
// Two grids cut the axis. The linear one has a step that is the least power of two for which the
// values span under 4096 steps; that is below 1/2047 of their range, and it bounds the error of
// every quantile. When the range grows the step doubles, which only ever joins bins. The
// logarithmic grid is fixed, with eight steps an octave. It gives exact zeros a bin of their own
// and keeps small values apart when a far outlier has made the linear step coarse.
//
// A bin holds its count and its own least and greatest value, so a lone or repeated value is exact.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace railphase::monte_carlo {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Bin {
  double lowest = kInfinity;
  double highest = -kInfinity;
  double count = 0;
};

class Sketch {
 public:
  // Adds finite values, of which `lowest` and `highest` are the extremes. Zero must be +0.
  void add(std::span<const double> values, double lowest, double highest);

  // Adds another sketch's bins, in rising order. Throws if they cannot be such.
  void add(std::span<const Bin> bins);

  // The bins that hold a value, in rising order.
  [[nodiscard]] std::vector<Bin> bins() const;

 private:
  void cover(double lowest, double highest);
  void insert(std::span<const Bin> bins);

  double lowest_ = kInfinity;
  double highest_ = -kInfinity;
  double steps_per_unit_ = 0;
  std::int64_t first_cell_ = 0;
  std::vector<Bin> cells_;
};

}  // namespace railphase::monte_carlo
