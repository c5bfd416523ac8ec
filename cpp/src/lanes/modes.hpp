// From an interval of feasible angles to the margin, the dispatch domain and the mode's angle.
//
// `Curves` is any type that gives the powers over that interval. It has:
//   Totals totals(ZoneRange, angle_deg)
//   Root root(Target, Interval, gaps at its ends, wanted)    where the gap changes sign
#pragma once

#include "lanes/window.hpp"

namespace railphase::detail {
namespace {

struct Totals {
  Real adjustable_mw;
  Real neutral_mw;
};

// Of the curves' values, or of their slopes.
RAILPHASE_INLINE Totals totals_of(const Powers& powers, ZoneRange zones, Real Point::* part) {
  Totals sums{0, 0};
  for (std::size_t zone = zones.first; zone < zones.last; ++zone) {
    sums.adjustable_mw += powers.curve[kActive][zone][0].*part;
    sums.neutral_mw -= powers.curve[kActive][zone][1].*part;
  }
  return sums;
}

// A set point as the MW by which it is missed, which rise with the angle. A ratio would have poles.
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

// Where the neutral power is zero at a domain's end, the ratio is infinite. `inside` is that
// power's sign just inside the domain, and sets the ratio's sign, so that noise cannot flip it.
RAILPHASE_INLINE Real ratio_of(Totals totals, double inside) {
  const Real adjustable = only(abs(totals.adjustable_mw) >= kNoiseMva, totals.adjustable_mw);
  const Real pole = select(adjustable == 0, kNan, adjustable * (inside * kInfinity));
  return select(abs(totals.neutral_mw) < kNoiseMva, pole, adjustable / totals.neutral_mw);
}

// Lanes outside `exists` are CIRCULATING, and their angle is left for the caller to find.
template <class Curves>
RAILPHASE_INLINE Decision<Real> decide_within(const Job& job, Curves& curves, const Span& feasible,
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
    decision.limited_by[end] = only(exists, feasible.limited_by[end]);
  }
  decision.domain_status = decision.status = select(exists, kOk, kCirculating);
  decision.angle_deg = domain.upper;
  decision.voltage_offset = 0;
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

// The status of a fixed angle. A limit is broken if it is passed by more than the flow's accuracy.
inline Real judge_fixed_angle(const Job& job, Real angle_deg, const ZoneEnds& flow) {
  constexpr double kAccuracyMva = 1e-6;
  const Rules& rules = job.rules;
  const auto passes_rating = [&](Complex power_mva, std::size_t converter) {
    const double most_mva = rules.rating_mva[converter] + kAccuracyMva;
    return norm(power_mva) > most_mva * most_mva;
  };
  Mask circulates = angle_deg < rules.lower_deg || angle_deg > rules.upper_deg;
  Mask overloaded(false);
  Complex adjustable_mva{};
  for (std::size_t zone = 0; zone < job.network.zones; ++zone) {
    for (std::size_t kind = 0; kind < kKinds; ++kind) {
      const Real size =
          abs(signed_circulation(rising(flow, kind, zone, 0), rising(flow, kind, zone, 1)));
      circulates = circulates || size > rules.limit[kind] + kAccuracyMva;
    }
    overloaded = overloaded || passes_rating(flow.neutral[zone], 1 + zone);
    adjustable_mva = adjustable_mva + flow.adjustable[zone];
  }
  return select(overloaded || passes_rating(adjustable_mva, 0), kOverload,
                select(circulates, kCirculating, kOk));
}

}  // namespace
}  // namespace railphase::detail
