// The trust-region dogleg root finder of the core, for any function of one variable.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>

namespace railphase {

struct ValueAndSlope {
  double value;
  double slope;
};

struct DoglegOptions {
  double start = 0;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
  /// The first trust radius.
  double radius = 10;
  /// The search ends with a step shorter than this.
  double tolerance = 1e-10;
  int max_iterations = 200;
};

enum class DoglegOutcome : std::uint8_t {
  root,
  minimum,  ///< |f| has a local minimum here, and no zero
  bound,    ///< |f| still falls at `lower` or `upper`
  iteration_limit,
};

struct DoglegResult {
  double x;
  double value;
  DoglegOutcome outcome;
  int evaluations;
};

/// Minimises f squared from `options.start`. Bad options throw std::invalid_argument, and so does
/// a function that is not finite at the start.
DoglegResult dogleg(const std::function<ValueAndSlope(double)>& function,
                    const DoglegOptions& options = {});

}  // namespace railphase
