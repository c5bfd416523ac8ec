// The sums from which a block's mean and variance follow, and its extremes.
#pragma once

#include <cstddef>
#include <span>

namespace railphase::sampling {

// The origin is one of the values, so that a small spread around a large mean keeps its digits.
struct Sums {
  std::size_t count = 0;
  double origin = 0;
  double offsets = 0;  // The sum of value - origin.
  double squares = 0;  // The sum of (value - origin)^2.
};

struct SumsAndExtremes {
  Sums sums;
  double lowest;
  double highest;
};

// Of one value or more. A NaN among them makes the sums NaN.
SumsAndExtremes sum_up(std::span<const double> values);

}  // namespace railphase::sampling
