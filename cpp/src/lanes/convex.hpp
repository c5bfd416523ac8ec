// Functions of the angle that fall and then rise: where they are below 0, and where they are least.
//
// `function(angle)` gives a `Piecewise`, and `ends` holds its results at the two bounds.
#pragma once

#include "lanes/window.hpp"

namespace railphase::detail {
namespace {

struct Dip {
  Span below;   // where it is below 0, within the bounds; `limited_by` holds each end's piece
  Mask cut[2];  // whether each end is a root, rather than a bound
  Mask absent;  // the function is nowhere below 0
  Mask found;   // the search ended, with or without a dip
};

// Where a function just touches 0, rounding decides whether it has a dip. Such a lane gives up.
RAILPHASE_INLINE Mask grazes(Point point) {
  return abs(point.value) < 1e-7 && abs(point.slope) < 1e-3;
}

// From outside, Newton's method on a convex function never passes its root.
template <class Function>
Dip find_dip(Function function, Interval bounds, const Piecewise (&ends)[2], Mask wanted) {
  Dip dip{{bounds, {0, 0}}, {Mask(false), Mask(false)}, Mask(false), wanted};
  for (std::size_t end = 0; end < 2; ++end) {
    Real& angle_deg = end == 0 ? dip.below.lower : dip.below.upper;
    const double inward = end == 0 ? 1 : -1;
    Piecewise here = ends[end];
    Mask active = dip.cut[end] = dip.found && !dip.absent && here.point.value > 0;
    dip.found = dip.found && (dip.absent || !grazes(here.point));
    for (int iteration = 0; iteration < kMaxIterations && any(active); ++iteration) {
      dip.found = dip.found && !(active && grazes(here.point));
      const Real step = -here.point.value / here.point.slope;
      const Real next_deg = angle_deg + step;
      const Mask nears =
          here.point.slope * inward < 0 && next_deg >= bounds.lower && next_deg <= bounds.upper;
      dip.absent = dip.absent || (active && !nears);
      active = active && nears;
      angle_deg = select(active, next_deg, angle_deg);
      dip.below.limited_by[end] = select(active, here.piece, dip.below.limited_by[end]);
      // Even across a kink, so small a step leaves an error far under 1 VA.
      active = active && abs(step) > 1e-7;
      if (any(active)) {
        here = function(angle_deg);
      }
    }
    dip.found = dip.found && !active;
  }
  return dip;
}

struct Least {
  Real angle_deg;
  Real value;
  Mask found;
};

// It narrows the bounds around the place where the slope changes sign. On one smooth piece the next
// trial is where the slope would be zero, and across two it is where their tangents meet.
template <class Function>
Least least_of(Function function, Interval bounds, const Piecewise (&ends)[2], Mask wanted) {
  constexpr double kNudgeDeg = 2e-6;
  Piecewise left = ends[0];
  Piecewise right = ends[1];
  const Mask inside = wanted && left.point.slope < 0 && right.point.slope > 0;
  const auto next_step = [&](Real width) {
    const Real rise =
        select(left.piece == right.piece, -left.point.slope * width,
               add_product(left.point.value - right.point.value, right.point.slope, width));
    return clamp(rise / (right.point.slope - left.point.slope), 0, width);
  };
  Mask active = inside;
  Mask nudged(false);
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    const Real width = bounds.upper - bounds.lower;
    active = active && width > 3 * kNudgeDeg;
    if (!any(active)) {
      break;
    }
    // A trial at a bound means that the least is there, which a nudge past it shows. If that fails,
    // a kink between the bounds has misled the tangents.
    const Real step = next_step(width);
    const Real kept_off = clamp(step, kNudgeDeg, width - kNudgeDeg);
    const Mask halves = nudged && kept_off != step;
    nudged = !nudged && kept_off != step;
    const Real trial_deg = bounds.lower + select(halves, width * 0.5, kept_off);
    const Piecewise trial = function(trial_deg);
    const Mask is_left = active && trial.point.slope < 0;
    const Mask is_right = active && !is_left;
    left = select(is_left, trial, left);
    right = select(is_right, trial, right);
    bounds = {select(is_left, trial_deg, bounds.lower), select(is_right, trial_deg, bounds.upper)};
  }
  const Real step = next_step(bounds.upper - bounds.lower);
  const Real end_deg = select(right.point.value < left.point.value, bounds.upper, bounds.lower);
  return {select(inside, bounds.lower + step, end_deg),
          select(inside, add_product(left.point.value, left.point.slope, step),
                 min(left.point.value, right.point.value)),
          wanted && !active};
}

}  // namespace
}  // namespace railphase::detail
