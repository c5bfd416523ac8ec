// From an interval of feasible angles to the margin, the dispatch domain and the mode's angle.
//
// `Curves` is any account of the powers over that interval. It has:
//   Totals totals(ZoneRange, angle_deg)
//   Root root(Target, Interval, gaps at its ends, wanted)    where the gap changes sign
#pragma once

#include "decision.hpp"
#include "lanes/series.hpp"

namespace railphase::detail {
namespace {

struct Totals {
  Real adjustable_mw;
  Real neutral_mw;
};

// A set point as a gap that rises with the angle. The ratio itself has poles and may fall.
struct Target {
  Real adjustable_weight;
  Real neutral_weight;
  Real level_mw;

  [[nodiscard]] RAILPHASE_INLINE Real weighted(Totals totals) const {
    return sub_product(adjustable_weight * totals.adjustable_mw, neutral_weight, totals.neutral_mw);
  }
  [[nodiscard]] RAILPHASE_INLINE Real gap(Totals totals) const {
    return weighted(totals) - level_mw;
  }
};

struct Root {
  Real angle_deg;
  Mask found;
};

RAILPHASE_INLINE Target make_target(Mode mode, Real set_point) {
  if (mode == Mode::constant_power) {
    return {1, 0, set_point};
  }
  // Weights that sum to 1 keep the gap in MW however large the ratio is.
  const Real weight = 1 / (1 + set_point);
  return {weight, set_point * weight, 0};
}

// Each end moves inward in proportion to its distance from 0, until the two meet.
RAILPHASE_INLINE Interval apply_margin(const Rules& rules, Interval feasible) {
  const Real width = feasible.upper - feasible.lower;
  const Real sizes = abs(feasible.lower) + abs(feasible.upper);
  const double inward = 1 - rules.margin;
  const Interval kept{add_product(feasible.lower, abs(feasible.lower), inward),
                      sub_product(feasible.upper, abs(feasible.upper), inward)};
  const Real met = add_product(feasible.lower, abs(feasible.lower), width / sizes);
  const Mask touches = width <= kTouchDeg;
  const Real touch = only(sizes > 2 * kTouchDeg, feasible.lower);
  const Real point = clamp(select(touches, touch, met), rules.lower_deg, rules.upper_deg);
  const Mask is_point = touches || kept.lower >= kept.upper;
  return {select(is_point, point, kept.lower), select(is_point, point, kept.upper)};
}

// `inside` is the sign that the neutral power, which falls with the angle, has just inside this
// end where it is zero at it. So noise cannot flip the sign of an infinite ratio.
RAILPHASE_INLINE Real ratio_of(Totals totals, double inside) {
  const Real adjustable = only(abs(totals.adjustable_mw) >= kNoiseMva, totals.adjustable_mw);
  const Real pole = select(adjustable == 0, kNan, adjustable * (inside * kInfinity));
  return select(abs(totals.neutral_mw) < kNoiseMva, pole, adjustable / totals.neutral_mw);
}

// Lanes outside `exists` are CIRCULATING, and their angle is left for the caller to find.
template <class Curves>
RAILPHASE_INLINE Decision<Real> decide_within(const Job& job, Curves& curves, Interval feasible,
                                              Mask exists, Real set_point) {
  const Rules& rules = job.rules;
  const Interval domain = apply_margin(rules, feasible);
  const Real ends[] = {domain.lower, domain.upper};
  Decision<Real> decision;
  Totals totals[2];
  for (std::size_t end = 0; end < 2; ++end) {
    totals[end] = curves.totals(rules.watched, ends[end]);
    decision.ends_deg[end] = select(exists, ends[end], kNan);
    decision.ratio[end] = select(exists, ratio_of(totals[end], end == 0 ? -1 : 1), kNan);
    decision.adjustable_mw[end] = select(exists, totals[end].adjustable_mw, kNan);
  }
  decision.domain_status = decision.status = select(exists, kOk, kCirculating);
  decision.angle_deg = domain.upper;
  if (rules.mode != Mode::power_distribution && rules.mode != Mode::constant_power) {
    return decision;
  }

  const Target target = make_target(rules.mode, set_point);
  const bool same_zones =
      rules.targeted.first == rules.watched.first && rules.targeted.last == rules.watched.last;
  Real gap[2];
  for (std::size_t end = 0; end < 2; ++end) {
    gap[end] = target.gap(same_zones ? totals[end] : curves.totals(rules.targeted, ends[end]));
  }
  const Root root = curves.root(target, domain, gap, exists);
  const Mask met = root.found || min(abs(gap[0]), abs(gap[1])) <= kNoiseMva;
  // Where rounding makes the gaps equal, the set point is so far off that its side decides.
  const Mask lower_is_nearer = abs(gap[0]) < abs(gap[1]) || (gap[0] == gap[1] && gap[0] > 0);
  const Real nearer_end = select(lower_is_nearer, domain.lower, domain.upper);
  decision.status = select(exists && !met, kClamped, decision.status);
  decision.angle_deg = select(root.found, root.angle_deg, nearer_end);
  return decision;
}

}  // namespace
}  // namespace railphase::detail
