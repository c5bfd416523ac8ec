// A histogram of bounded size that depends on the set of values alone, not on their order or on
// how they were split up and merged.
//
// Two grids cut the axis. The linear one has a step that is the least power of two for which the
// values span under 2048 steps; that is below 1/1023 of their range, and it bounds the error of
// every quantile. When the range grows the step doubles, which only ever joins bins. The
// logarithmic grid is fixed, with eight steps an octave. It gives exact zeros a bin of their own
// and keeps small values apart when a far outlier has made the linear step coarse.
//
// A bin holds its count and its own least and greatest value, so a lone or repeated value is exact.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace railphase::sampling {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Bin {
  double lowest;
  double highest;
  double count;
};

class Sketch {
 public:
  // Adds finite values, of which `lowest` and `highest` are the extremes. Zero must be +0.
  void add(std::span<const double> values, double lowest, double highest);

  // Adds the result of another sketch's bins(). Throws if it is damaged.
  void add(std::span<const Bin> bins);

  // The bins that hold a value, in rising order.
  [[nodiscard]] std::vector<Bin> bins() const;

 private:
  // Finds a value's cell with operations that the plainest vector instructions have.
  struct Grid {
    double steps_per_unit = 0;
    double base_step = 0;  // Taken off step numbers, so that they fit 32 bits.
    std::int32_t first_cell = 0;

    [[nodiscard]] std::int32_t cell_of(double value) const;
  };

  // The greatest value is negated, so that one vector minimum updates both ends.
  struct Cell {
    std::array<double, 2> ends{kInfinity, kInfinity};
    std::int64_t count = 0;

    void join(double lowest, double highest, std::int64_t values);
  };

  // Grows the grid to hold this range.
  void cover(double lowest, double highest);

  double lowest_ = kInfinity;
  double highest_ = -kInfinity;
  Grid grid_;
  std::vector<Cell> cells_;
};

}  // namespace railphase::sampling
