// The domain and the angle from a series, whose curves nearly always rise across its window.
//
// A zone's signed circulation then rises too, so each limit leaves one interval: it ends where the
// later of a pair of curves reaches +limit, and starts where the earlier reaches -limit. A curve of
// Q with an extremum goes to convex_domain.hpp. Lanes for which neither can be shown go to search/.
#pragma once

#include "lanes/convex_domain.hpp"
#include "lanes/modes.hpp"
#include "lanes/ratings.hpp"

namespace railphase::detail {
namespace {

class RisingDomain {
 public:
  RisingDomain(const Job& job, const Series& series)
      : job_(job), rules_(job.rules), series_(series), trusted_(series.accurate) {}

  // The lanes whose decision holds.
  [[nodiscard]] Mask trusted() const { return trusted_; }
  // The lanes whose answer, trusted or not, lies where the series is accurate: the active limit
  // and the ratings confine it to the window.
  [[nodiscard]] Mask covered() const { return covered_; }

  Decision<Real> decide(Real set_point) {
    const Interval& window = series_.window;
    trusted_ = trusted_ && all_rise(kActive, window);
    const Span unclipped = keep_limit(kActive, window, trusted_);
    trusted_ = trusted_ && is_inside(unclipped.lower, window, rules_) &&
               is_inside(unclipped.upper, window, rules_);
    const Rated rated = rules_.rated ? keep_ratings_within() : without_ratings(window, trusted_);
    covered_ = trusted_ = rated.trusted;
    const Span active = intersect(unclipped, rated.kept);
    const Mask keeps_active = holds_an_angle(active) && !rated.overloaded;

    Span feasible = active;
    Mask may_fall(false);
    if (rules_.limit[kReactive] < kNoLimit) {
      const Interval within{active.lower, max(active.lower, active.upper)};
      may_fall = trusted_ && keeps_active && !all_rise(kReactive, within);
      feasible =
          intersect(active, keep_limit(kReactive, within, trusted_ && keeps_active && !may_fall));
      if (any(may_fall)) {
        const Span kept = convex(active, may_fall).keep_limit(rules_.limit[kReactive], may_fall);
        feasible = select(may_fall, kept, feasible);
      }
    }
    const Mask exists = keeps_active && holds_an_angle(feasible);
    Decision<Real> decision = decide_within(job_, *this, feasible, exists && trusted_, set_point);

    const Mask circulating = trusted_ && !exists && !rated.overloaded;
    if (job_.chooses_angle && any(circulating)) {
      const Interval missed = select(keeps_active, feasible, active);
      Real angle_deg = balance_zones(active, rated.kept, missed, circulating);
      if (const Mask unsure = circulating && may_fall; any(unsure)) {
        angle_deg =
            select(unsure, convex(active, unsure).least_harmful(angle_deg, unsure), angle_deg);
      }
      decision.angle_deg = select(circulating, angle_deg, decision.angle_deg);
    }
    report_overload(decision, rated);
    return decision;
  }

  [[nodiscard]] RAILPHASE_INLINE Totals totals(ZoneRange zones, Real angle_deg) const {
    const Each<Point, kCurvesOfKind> points = series_.curves(kActive).at(angle_deg);
    return sum_zones(zones, [&](std::size_t curve) { return points[curve].value; });
  }

  RAILPHASE_INLINE Root root(const Target& target, Interval bounds, const Real (&end_gaps)[2],
                             Mask wanted) {
    const Mask crosses = wanted && end_gaps[0] < 0 && end_gaps[1] > 0;
    if (!any(crosses)) {
      return {0, crosses};
    }
    Real gap[kMaxOrder + 1];
    for (std::size_t order = 0; order <= series_.degree; ++order) {
      const auto term = [&](std::size_t curve) { return series_.term[order][curve]; };
      gap[order] = target.weighted(sum_zones(rules_.targeted, term));
    }
    gap[0] -= target.level_mw;
    const Polynomials<1> polynomial{gap, 1, series_.degree};
    return {find_levels(polynomial, 0, bounds, {crosses}, trusted_)[0], crosses};
  }

 private:
  static RAILPHASE_INLINE bool holds(ZoneRange zones, std::size_t zone) {
    return zone >= zones.first && zone < zones.last;
  }

  // Adds up `part(curve)` of the active curves, for the adjustable and for the neutral side.
  template <class Part>
  static RAILPHASE_INLINE Totals sum_zones(ZoneRange zones, Part part) {
    Totals sums{0, 0};
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      if (holds(zones, zone)) {
        sums = {sums.adjustable_mw + part(zone * kPair), sums.neutral_mw - part(zone * kPair + 1)};
      }
    }
    return sums;
  }

  ConvexDomain convex(const Span& active, Mask lanes) {
    return {series_, rules_.watched, active, lanes, trusted_};
  }

  [[nodiscard]] Rated keep_ratings_within() const {
    return job_.stubs.data == nullptr ? search_ratings<false>() : search_ratings<true>();
  }

  template <bool kHasStubs>
  [[nodiscard]] Rated search_ratings() const {
    const Interval& window = series_.window;
    const auto worst_at = [&](Real x) {
      return worst_share<kHasStubs>(series_.at(x), {0, 0}, job_);
    };
    return keep_ratings(worst_at, window, {worst_at(window.lower), worst_at(window.upper)}, rules_,
                        trusted_);
  }

  [[nodiscard]] RAILPHASE_INLINE Mask all_rise(Kind kind, Interval over) const {
    const Each<Mask, kCurvesOfKind> rises = each_rises(series_.curves(kind), over);
    Mask all(true);
    for (std::size_t curve = 0; curve < kCurvesOfKind; ++curve) {
      all = all && (rises[curve] || Mask(!holds(rules_.watched, curve / kPair)));
    }
    return all;
  }

  // The angles of `within` at which all watched zones keep one kind of limit. The result is
  // upside down if there are none.
  Span keep_limit(Kind kind, Interval within, Mask wanted) {
    const double limit = rules_.limit[kind];
    Span kept{{-kNoLimit, kNoLimit}, {kByRange, kByRange}};
    if (limit >= kNoLimit) {
      return kept;
    }
    Each<Mask, kCurvesOfKind> sought;
    for (std::size_t curve = 0; curve < kCurvesOfKind; ++curve) {
      sought[curve] = wanted && Mask(holds(rules_.watched, curve / kPair));
    }
    Each<Real, kCurvesOfKind> roots[2];
    for (std::size_t end = 0; end < 2; ++end) {
      roots[end] = end == 1 && limit == 0
                       ? roots[0]
                       : find_levels(series_.curves(kind), end == 0 ? -limit : limit,
                                     with_overhang(within), sought, trusted_);
    }
    for (std::size_t zone = rules_.watched.first; zone < rules_.watched.last; ++zone) {
      const double bound = kByCirculation[kind] + static_cast<double>(zone);
      const std::size_t first = zone * kPair;
      kept = intersect(kept, {{min(roots[0][first], roots[0][first + 1]),
                               max(roots[1][first], roots[1][first + 1])},
                              {bound, bound}});
    }
    return kept;
  }

  // The worst zone's circulation is least where the zones' signed circulations cancel, or at the
  // bound nearest to that. That is the reactive circulation if the active limit can be kept, else
  // the active. The search starts in the middle of `missed`, the upside-down feasible interval.
  Real balance_zones(Interval active, Interval rated, Interval missed, Mask wanted) {
    const Mask reactive = holds_an_angle(active);
    const Real lower = select(reactive, min(active.lower, rated.upper), rated.lower);
    const Real upper = select(reactive, max(active.upper, lower), rated.upper);
    Real terms[kMaxOrder + 1][kCurvesOfKind];
    for (std::size_t order = 0; order <= series_.degree; ++order) {
      for (std::size_t curve = 0; curve < kCurvesOfKind; ++curve) {
        terms[order][curve] = select(reactive, series_.curves(kReactive).term(order, curve),
                                     series_.curves(kActive).term(order, curve));
      }
    }
    const Polynomials<kCurvesOfKind> curves{&terms[0][0], kCurvesOfKind, series_.degree};
    const auto balance = [&](Real x) {
      const Each<Point, kCurvesOfKind> points = curves.at(x);
      const Point first = signed_circulation(points[0], points[1]);
      return job_.network.zones == 1 ? first : first + signed_circulation(points[2], points[3]);
    };
    const Real start = clamp((missed.lower + missed.upper) * 0.5, lower, upper);
    return find_root(balance, start, balance(start), {lower, upper}, wanted, kKinkedToleranceDeg,
                     trusted_);
  }

  const Job& job_;
  const Rules& rules_;
  const Series& series_;
  Mask trusted_;
  Mask covered_{false};
};

}  // namespace
}  // namespace railphase::detail
