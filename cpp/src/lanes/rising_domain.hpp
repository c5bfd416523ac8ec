// The domain and the angle where every curve rises across the window, as nearly all do.
//
// A zone's signed circulation then rises too, so each limit leaves one interval: it ends where the
// later of a pair of curves reaches +limit, and starts where the earlier reaches -limit. Lanes
// whose curves cannot be shown to rise are reported, and go to search/.
#pragma once

#include "lanes/dogleg.hpp"
#include "lanes/modes.hpp"
#include "lanes/ratings.hpp"
#include "lanes/series.hpp"

namespace railphase::detail {
namespace {

constexpr std::size_t kMaxSearches = kMaxZones * kPair * 2;  // each curve at +limit and -limit
// A flatter curve is too near its turning point for the tolerance above.
constexpr double kLeastSlopeShare = 0.02;

class RisingDomain {
 public:
  RisingDomain(const Job& job, const Series& series)
      : job_(job), rules_(job.rules), series_(series), trusted_(series.accurate) {}

  // The lanes whose decision holds.
  [[nodiscard]] Mask trusted() const { return trusted_; }
  // The lanes whose answer is known to lie in an accurate window, since all the angles that keep
  // the active limit do, and those of them that the ratings prefer.
  [[nodiscard]] Mask covered() const { return covered_; }

  Decision<Real> decide(Real set_point) {
    const Interval& window = series_.window;
    const Span unclipped = keep_limit(kActive);
    trusted_ = trusted_ && is_inside(unclipped.lower, window, rules_) &&
               is_inside(unclipped.upper, window, rules_);
    const Rated rated = rules_.rated ? keep_ratings_within() : without_ratings(window, trusted_);
    covered_ = trusted_ = rated.trusted;
    const Span active = intersect(unclipped, rated.kept);
    const Span feasible = intersect(active, keep_limit(kReactive));
    const Mask exists = holds_an_angle(feasible) && !rated.overloaded;
    Decision<Real> decision = decide_within(job_, *this, feasible, exists && trusted_, set_point);

    const Mask circulating = trusted_ && !exists && !rated.overloaded;
    if (job_.chooses_angle && any(circulating)) {
      decision.angle_deg =
          select(circulating, least_harmful(active, rated.kept, circulating), decision.angle_deg);
    }
    report_overload(decision, rated);
    return decision;
  }

  [[nodiscard]] RAILPHASE_INLINE Totals totals(ZoneRange zones, Real angle_deg) const {
    Totals sums{0, 0};
    for (std::size_t zone = zones.first; zone < zones.last; ++zone) {
      sums.adjustable_mw += at(series_.curve[kActive][zone][0], angle_deg).value;
      sums.neutral_mw -= at(series_.curve[kActive][zone][1], angle_deg).value;
    }
    return sums;
  }

  RAILPHASE_INLINE Root root(const Target& target, Interval bounds, const Real (&end_gaps)[2],
                             Mask wanted) {
    const Mask crosses = wanted && end_gaps[0] < 0 && end_gaps[1] > 0;
    if (!any(crosses)) {
      return {0, crosses};
    }
    Polynomial gap;
    for (std::size_t order = 0; order <= series_.degree; ++order) {
      Totals sums{0, 0};
      for (std::size_t zone = rules_.targeted.first; zone < rules_.targeted.last; ++zone) {
        sums.adjustable_mw += series_.curve[kActive][zone][0].term[order];
        sums.neutral_mw -= series_.curve[kActive][zone][1].term[order];
      }
      gap.term[order] = order == 0 ? target.gap(sums) : target.weighted(sums);
    }
    const auto at_gap = [&](Real x) { return at(gap, x); };
    return {solve(at_gap, first_step(gap, 0, bounds), bounds, crosses, kSmoothToleranceDeg),
            crosses};
  }

 private:
  [[nodiscard]] RAILPHASE_INLINE Point at(const Polynomial& curve, Real angle_deg) const {
    return evaluate(curve.term, series_.degree, angle_deg);
  }

  [[nodiscard]] Rated keep_ratings_within() const {
    const Interval& window = series_.window;
    const auto worst_at = [&](Real x) { return worst_share(series_.at(x), job_); };
    return keep_ratings(worst_at, window, {worst_at(window.lower), worst_at(window.upper)}, rules_,
                        trusted_);
  }

  // A proof, not a sample: the slope's linear part at the worse end outweighs all the rest.
  [[nodiscard]] RAILPHASE_INLINE Mask rises(const Polynomial& curve) const {
    const Interval& window = series_.window;
    const Real reach = reach_deg(window);
    Real rest = 0;
    for (std::size_t order = series_.degree; order > 2; --order) {
      rest = add_product(abs(curve.term[order]) * static_cast<double>(order), rest, reach);
    }
    const Real square = curve.term[2];
    const Real linear =
        add_product(curve.term[1], min(square * window.lower, square * window.upper), 2);
    return sub_product(linear, rest, reach * reach) > abs(curve.term[1]) * kLeastSlopeShare;
  }

  // The step from 0 to where the curve's quadratic part reaches the level. It saves two of the
  // dogleg's four or five steps.
  [[nodiscard]] RAILPHASE_INLINE Real first_step(const Polynomial& curve, double level,
                                                 Interval bounds) const {
    const Real value = curve.term[0] - level;
    const Real half_slope = curve.term[1] * 0.5;
    const Real root = sqrt(max(sub_product(half_slope * half_slope, value, curve.term[2]), 0));
    return clamp(-value / max(half_slope + root, kNoiseMva), bounds.lower, bounds.upper);
  }

  // The angles where all watched zones keep one kind of limit. It may be upside down.
  RAILPHASE_INLINE Span keep_limit(Kind kind) {
    const double limit = rules_.limit[kind];
    Span kept{{-kNoLimit, kNoLimit}, {kByRange, kByRange}};
    if (limit >= kNoLimit && kind == kReactive) {
      return kept;
    }
    const Interval bounds = with_overhang(series_.window);
    const std::size_t levels = limit > 0 ? 2 : 1;
    const Polynomial* curves[kMaxSearches];
    double level_of[kMaxSearches];
    std::size_t count = 0;
    for (std::size_t zone = rules_.watched.first; zone < rules_.watched.last; ++zone) {
      for (const Polynomial& curve : series_.curve[kind][zone]) {
        trusted_ = trusted_ && rises(curve);
        for (std::size_t level = 0; level < levels; ++level, ++count) {
          curves[count] = &curve;
          level_of[count] = level == 0 ? -limit : limit;
        }
      }
    }
    if (limit >= kNoLimit) {
      return kept;
    }
    count = count < kMaxSearches ? count : kMaxSearches;  // It never is more, but GCC cannot tell.
    const auto excess = [&](std::size_t i, Real x) {
      const Point point = at(*curves[i], x);
      return Point{point.value - level_of[i], point.slope};
    };
    DoglegSearch searches[kMaxSearches];
    for (std::size_t i = 0; i < count; ++i) {
      searches[i].x = first_step(*curves[i], level_of[i], bounds);
    }
    for (std::size_t i = 0; i < count; ++i) {
      searches[i].point = excess(i, searches[i].x);
      searches[i].radius = bounds.upper - bounds.lower;
      searches[i].active = trusted_;
    }
    trusted_ = run_dogleg(searches, count, excess, bounds, kSmoothToleranceDeg, kMaxIterations) &&
               trusted_;
    double bound = kByCirculation[kind] + static_cast<double>(rules_.watched.first);
    for (const DoglegSearch* first = searches; first < searches + count; first += kPair * levels) {
      const DoglegSearch* second = first + levels;
      kept = intersect(
          kept, {{min(first[0].x, second[0].x), max(first[levels - 1].x, second[levels - 1].x)},
                 {bound, bound}});
      bound += 1;
    }
    return kept;
  }

  // The worst zone's circulation is least where the zones' signed circulations cancel, or at the
  // bound nearest to that. It is the reactive one where the active limit can be kept.
  RAILPHASE_INLINE Real least_harmful(Interval active, Interval rated, Mask wanted) {
    const Mask reactive = holds_an_angle(active);
    const Real lower = select(reactive, min(active.lower, rated.upper), rated.lower);
    const Real upper = select(reactive, max(active.upper, lower), rated.upper);
    Polynomial pairs[kMaxZones][kPair];
    const std::size_t zones = job_.network.zones;
    for (std::size_t zone = 0; zone < zones; ++zone) {
      for (std::size_t member = 0; member < kPair; ++member) {
        for (std::size_t order = 0; order <= series_.degree; ++order) {
          pairs[zone][member].term[order] =
              select(reactive, series_.curve[kReactive][zone][member].term[order],
                     series_.curve[kActive][zone][member].term[order]);
        }
      }
    }
    const auto balance = [&](Real x) {
      Point sum{0, 0};
      for (std::size_t zone = 0; zone < zones; ++zone) {
        sum = sum + signed_circulation(at(pairs[zone][0], x), at(pairs[zone][1], x));
      }
      return sum;
    };
    return solve(balance, clamp(0, lower, upper), {lower, upper}, wanted, kKinkedToleranceDeg);
  }

  template <class Function>
  RAILPHASE_INLINE Real solve(Function function, Real start, Interval bounds, Mask wanted,
                              double tolerance) {
    return find_root(function, start, function(start), bounds, wanted, tolerance, trusted_);
  }

  const Job& job_;
  const Rules& rules_;
  const Series& series_;
  Mask trusted_;
  Mask covered_{false};
};

}  // namespace
}  // namespace railphase::detail
