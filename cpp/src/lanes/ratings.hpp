// The angles of a window that keep every converter's rating.
//
// As the angle turns, a converter's S moves along a wide arc, so its share of the rating falls and
// then rises. So does the worst of several shares: it keeps 1 on one interval, or nowhere.
#pragma once

#include "decision.hpp"
#include "lanes/window.hpp"

namespace railphase::detail {
namespace {

struct Least {
  Real angle_deg;
  Real value;
  Mask found;
};

// The least of a convex function, `function(angle)`, whose values at the two ends are given. On
// one smooth piece the next trial is where the slope would be zero, and across two it is where
// their tangents meet.
template <class Function>
Least least_of(Function function, Interval bounds, Piecewise left, Piecewise right, Mask wanted) {
  constexpr double kToleranceDeg = 1e-7;
  const Mask falls = left.point.slope < 0;
  const Mask inside = falls && right.point.slope > 0;
  const Mask at_upper = right.point.value < left.point.value;
  Least least{select(at_upper, bounds.upper, bounds.lower),
              min(left.point.value, right.point.value), wanted && !inside};
  Mask active = wanted && inside;
  Real previous_deg = kNoLimit;
  for (int iteration = 0; iteration < kMaxIterations && any(active); ++iteration) {
    const Real width = bounds.upper - bounds.lower;
    const Real rise =
        select(left.piece == right.piece, -left.point.slope * width,
               add_product(left.point.value - right.point.value, right.point.slope, width));
    const Real step = rise / (right.point.slope - left.point.slope);
    // Tangents that meet outside belong to no convex function.
    active = active && step >= -kToleranceDeg && step <= width + kToleranceDeg;
    const Real trial_deg = bounds.lower + clamp(step, 0, width);
    const Piecewise trial = function(trial_deg);
    least.angle_deg = select(active, trial_deg, least.angle_deg);
    least.value = select(active, trial.point.value, least.value);
    const Mask ended = abs(trial_deg - previous_deg) <= kToleranceDeg;
    least.found = least.found || (active && ended);
    active = active && !ended;
    previous_deg = trial_deg;
    const Mask is_left = trial.point.slope < 0;
    left = select(is_left, trial, left);
    right = select(is_left, right, trial);
    bounds = {select(is_left, trial_deg, bounds.lower), select(is_left, bounds.upper, trial_deg)};
  }
  return least;
}

struct Rated {
  Span kept;
  Mask overloaded;
  Real overloaded_deg;  // the angle with the least worst share
  Mask trusted;         // all this was found, and inside the window
};

// What holds where nothing is rated.
RAILPHASE_INLINE Rated without_ratings(Interval window, Mask trusted) {
  return {{window, {kByRange, kByRange}}, Mask(false), 0, trusted};
}

// `worst_at(angle)` is the `worst_share` there, and `ends` holds it for the window's ends.
template <class WorstAt>
Rated keep_ratings(WorstAt worst_at, Interval window, const Piecewise (&ends)[2],
                   const Rules& rules, Mask trusted) {
  Rated rated = without_ratings(window, trusted);
  for (std::size_t end = 0; end < 2; ++end) {
    Real& angle_deg = end == 0 ? rated.kept.lower : rated.kept.upper;
    const double inward = end == 0 ? 1 : -1;
    Piecewise worst = ends[end];
    Mask active = rated.trusted && !rated.overloaded && worst.point.value > 1;
    // From outside, Newton's method on a convex function never passes its root.
    for (int iteration = 0; iteration < kMaxIterations && any(active); ++iteration) {
      const Real step = 2 * (sqrt(worst.point.value) - worst.point.value) / worst.point.slope;
      const Real next_deg = angle_deg + step;
      const Mask nears =
          worst.point.slope * inward < 0 && next_deg >= window.lower && next_deg <= window.upper;
      rated.overloaded = rated.overloaded || (active && !nears);
      active = active && nears;
      angle_deg = select(active, next_deg, angle_deg);
      rated.kept.limited_by[end] =
          select(active, kByRating + worst.piece, rated.kept.limited_by[end]);
      active = active && abs(step) > kKinkedToleranceDeg;
      if (any(active)) {
        worst = worst_at(angle_deg);
      }
    }
    rated.trusted = rated.trusted && !active;
  }
  if (any(rated.overloaded)) {
    const Least least = least_of(worst_at, window, ends[0], ends[1], rated.overloaded);
    const Mask confirmed =
        least.found && least.value > 1 + 1e-6 && is_inside(least.angle_deg, window, rules);
    rated.overloaded_deg = least.angle_deg;
    rated.trusted = rated.trusted && (!rated.overloaded || confirmed);
  }
  return rated;
}

// Replaces the decision of the overloaded lanes, which have no domain.
RAILPHASE_INLINE void report_overload(Decision<Real>& decision, const Rated& rated) {
  decision.domain_status = select(rated.overloaded, kOverload, decision.domain_status);
  decision.status = select(rated.overloaded, kOverload, decision.status);
  decision.angle_deg = select(rated.overloaded, rated.overloaded_deg, decision.angle_deg);
}

}  // namespace
}  // namespace railphase::detail
