// The domain and the angle where every curve rises across the window, as nearly all do.
//
// A zone's signed circulation then rises too, so each limit leaves one interval: it ends where the
// later of a pair of curves reaches +limit, and starts where the earlier reaches -limit. Lanes
// whose curves cannot be shown to rise are reported, and go to search/.
#pragma once

#include "lanes/dogleg.hpp"
#include "lanes/modes.hpp"

namespace railphase::detail {
namespace {

// Convergence is quadratic, so a last step of this size leaves about 1e-10 MVA.
constexpr double kSmoothToleranceDeg = 1e-4;
// Across a kink it is not.
constexpr double kKinkedToleranceDeg = 1e-9;
constexpr int kMaxDoglegIterations = 40;
constexpr std::size_t kMaxSearches = kMaxZones * kPair * 2;  // each curve at +limit and -limit
// A flatter curve is too near its turning point for the tolerance above.
constexpr double kLeastSlopeShare = 0.02;
// Searches run this far past the window, so that a root beyond it shows as such.
constexpr double kOverhangDeg = 100 * kTouchDeg;

class RisingDomain {
 public:
  RisingDomain(const Job& job, const Series& series)
      : job_(job), rules_(job.rules), series_(series), trusted_(series.accurate) {}

  // The lanes whose decision holds.
  [[nodiscard]] Mask trusted() const { return trusted_; }
  // The lanes where all angles that keep the active limit lie in an accurate window.
  [[nodiscard]] Mask covered() const { return covered_; }

  RAILPHASE_INLINE Decision<Real> decide(Real set_point) {
    const Interval unclipped = keep_limit(kActive);
    covered_ = trusted_ =
        trusted_ && is_in_window(unclipped.lower) && is_in_window(unclipped.upper);
    const Interval active = intersect(unclipped, series_.window);
    const Interval feasible = intersect(active, keep_limit(kReactive));
    const Mask exists = holds_an_angle(feasible);
    Decision<Real> decision = decide_within(job_, *this, feasible, exists && trusted_, set_point);

    const Mask circulating = trusted_ && !exists;
    if (job_.chooses_angle && any(circulating)) {
      decision.angle_deg =
          select(circulating, least_harmful(active, circulating), decision.angle_deg);
    }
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

  static RAILPHASE_INLINE Interval intersect(Interval a, Interval b) {
    return {max(a.lower, b.lower), min(a.upper, b.upper)};
  }

  static RAILPHASE_INLINE Mask holds_an_angle(Interval interval) {
    return interval.lower <= interval.upper + kTouchDeg;
  }

  // Past the allowed range nothing matters, so there the window counts as open.
  [[nodiscard]] RAILPHASE_INLINE Mask is_in_window(Real angle_deg) const {
    const Interval& window = series_.window;
    return (angle_deg > window.lower || window.lower == rules_.lower_deg) &&
           (angle_deg < window.upper || window.upper == rules_.upper_deg);
  }

  // A proof, not a sample: the slope's linear part at the worse end outweighs all the rest.
  [[nodiscard]] RAILPHASE_INLINE Mask rises(const Polynomial& curve) const {
    const Interval& window = series_.window;
    const Real reach = max(abs(window.lower), abs(window.upper));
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
  RAILPHASE_INLINE Interval keep_limit(Kind kind) {
    const double limit = rules_.limit[kind];
    Interval kept{-kNoLimit, kNoLimit};
    if (limit >= kNoLimit && kind == kReactive) {
      return kept;
    }
    const Interval bounds{series_.window.lower - kOverhangDeg, series_.window.upper + kOverhangDeg};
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
    trusted_ =
        run_dogleg(searches, count, excess, bounds, kSmoothToleranceDeg, kMaxDoglegIterations) &&
        trusted_;
    for (const DoglegSearch* first = searches; first < searches + count; first += kPair * levels) {
      const DoglegSearch* second = first + levels;
      kept = intersect(
          kept, {min(first[0].x, second[0].x), max(first[levels - 1].x, second[levels - 1].x)});
    }
    return kept;
  }

  // The worst zone's circulation is least where the zones' signed circulations cancel, or at the
  // bound nearest to that. It is the reactive one where the active limit can be kept.
  RAILPHASE_INLINE Real least_harmful(Interval active, Mask wanted) {
    const Mask reactive = holds_an_angle(active);
    const Interval& window = series_.window;
    const Real lower = select(reactive, min(active.lower, window.upper), window.lower);
    const Real upper = select(reactive, max(active.upper, lower), window.upper);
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
        const Point first = at(pairs[zone][0], x);
        const Point second = at(pairs[zone][1], x);
        const Real value = signed_circulation(first.value, second.value);
        sum.value += value;
        sum.slope += only(value != 0, select(value == first.value, first.slope, second.slope));
      }
      return sum;
    };
    return solve(balance, clamp(0, lower, upper), {lower, upper}, wanted, kKinkedToleranceDeg);
  }

  template <class Function>
  RAILPHASE_INLINE Real solve(Function function, Real start, Interval bounds, Mask wanted,
                              double tolerance) {
    DoglegSearch search{start, function(start), bounds.upper - bounds.lower, start, wanted};
    const auto only_search = [&](std::size_t /*i*/, Real x) { return function(x); };
    trusted_ =
        run_dogleg(&search, 1, only_search, bounds, tolerance, kMaxDoglegIterations) && trusted_;
    return search.x;
  }

  const Job& job_;
  const Rules& rules_;
  const Series& series_;
  Mask trusted_;
  Mask covered_{false};
};

}  // namespace
}  // namespace railphase::detail
