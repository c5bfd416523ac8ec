// Intervals of angles, and the window: the interval in which a lane's answer is expected.
#pragma once

#include "decision.hpp"
#include "lanes/loading.hpp"

namespace railphase::detail {
namespace {

// Convergence is quadratic, so a last step of this size leaves about 1e-10 MVA.
constexpr double kSmoothToleranceDeg = 1e-4;
// At a kink it is only linear, so the step must be far smaller.
constexpr double kKinkedToleranceDeg = 1e-9;
constexpr int kMaxIterations = 40;
// Searches run this far past an interval, so that a root beyond it shows as such.
constexpr double kOverhangDeg = 100 * kTouchDeg;

// It may be upside down, with `lower` above `upper`, and then holds no angle.
struct Interval {
  Real lower;
  Real upper;
};

// An interval with the `Bound` that ends it on each side.
struct Span : Interval {
  Real limited_by[2];
};

// Where both end at one angle, the first one's bound is named.
RAILPHASE_INLINE Span intersect(const Span& a, const Span& b) {
  return {{max(a.lower, b.lower), min(a.upper, b.upper)},
          {select(b.lower > a.lower + kTouchDeg, b.limited_by[0], a.limited_by[0]),
           select(b.upper < a.upper - kTouchDeg, b.limited_by[1], a.limited_by[1])}};
}

RAILPHASE_INLINE Span select(Mask mask, const Span& yes, const Span& no) {
  return {{select(mask, yes.lower, no.lower), select(mask, yes.upper, no.upper)},
          {select(mask, yes.limited_by[0], no.limited_by[0]),
           select(mask, yes.limited_by[1], no.limited_by[1])}};
}

RAILPHASE_INLINE Mask holds_an_angle(Interval interval) {
  return interval.lower <= interval.upper + kTouchDeg;
}

RAILPHASE_INLINE Interval with_overhang(Interval interval) {
  return {interval.lower - kOverhangDeg, interval.upper + kOverhangDeg};
}

// Strictly inside, except at an end of the allowed range, since no answer can lie beyond that.
RAILPHASE_INLINE Mask is_inside(Real angle_deg, Interval window, const Rules& rules) {
  return (angle_deg > window.lower || window.lower == rules.lower_deg) &&
         (angle_deg < window.upper || window.upper == rules.upper_deg);
}

// Ratings outrank circulation, so the window must reach the angles that keep each of them, or
// those that come nearest to it.
inline Interval reach_ratings(Interval window, const Powers& at_zero, const Job& job) {
  for (std::size_t rating = 0; rating < job.rules.ratings; ++rating) {
    const auto [p, q] = output_of(at_zero, {0, 0}, rating, job);
    const Real per_squared_slope = 1 / add_product(p.slope * p.slope, q.slope, q.slope);
    const Real nearest_deg = -add_product(p.value * p.slope, q.value, q.slope) * per_squared_slope;
    const Real least_q_mvar = add_product(q.value, q.slope, nearest_deg);
    const Real least_p_mw = add_product(p.value, p.slope, nearest_deg);
    // Only 90% of the rating, since this estimate takes the curves to be straight.
    const double rating_mva = 0.9 * job.rules.rating_mva[rating];
    const Real spare = rating_mva * rating_mva - norm({least_p_mw, least_q_mvar});
    const Real half_width_deg = sqrt(max(spare, 0) * per_squared_slope) - abs(nearest_deg) * 0.1;
    window = {min(window.lower, nearest_deg + half_width_deg),
              max(window.upper, nearest_deg - half_width_deg)};
  }
  return window;
}

// The angles that would keep the active limit if the curves were straight, with room for their
// bend and `shift_deg` more. It is only a guess: a search checks that its answer lies inside.
inline Interval guess_window(const Powers& at_zero, const Job& job, Real shift_deg) {
  const Rules& rules = job.rules;
  Interval ends{-kNoLimit, kNoLimit};
  for (std::size_t zone = rules.watched.first; zone < rules.watched.last; ++zone) {
    Interval own{kNoLimit, -kNoLimit};
    for (const Point& curve : at_zero.curve[kActive][zone]) {
      const Real per_mw = 1 / curve.slope;
      own.lower = min(own.lower, (-rules.limit[kActive] - curve.value) * per_mw);
      own.upper = max(own.upper, (rules.limit[kActive] - curve.value) * per_mw);
    }
    ends = {max(ends.lower, own.lower), min(ends.upper, own.upper)};
  }
  ends = {min(ends.lower, ends.upper), max(ends.lower, ends.upper)};
  if (rules.rated) {
    ends = reach_ratings(ends, at_zero, job);
  }
  const auto padded = [&](Real end_deg, double outward) {
    const Real end = clamp(end_deg, rules.lower_deg, rules.upper_deg);
    const Real room = add_product(0.01, abs(end), add_product(0.05, abs(end), 0.015)) + shift_deg;
    return clamp(add_product(end, room, outward), rules.lower_deg, rules.upper_deg);
  };
  return {padded(ends.lower, -1), padded(ends.upper, 1)};
}

RAILPHASE_INLINE Real reach_deg(Interval window) {
  return max(abs(window.lower), abs(window.upper));
}

}  // namespace
}  // namespace railphase::detail
