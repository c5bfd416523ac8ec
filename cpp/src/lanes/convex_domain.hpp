// The reactive limit where a curve of Q has an extremum among the angles still allowed.
//
// Each substation's Q is convex in the angle, so it is below a level on one interval, its dip. The
// limit is broken where one substation's Q is below -limit, and the other's is not below +limit.
// That leaves several intervals, and the domain is the one nearest to 0.
#pragma once

#include "lanes/convex.hpp"
#include "lanes/series.hpp"

namespace railphase::detail {
namespace {

class ConvexDomain {
 public:
  // It takes the lanes for which it cannot vouch out of `trusted`.
  ConvexDomain(const Series& series, ZoneRange zones, const Span& allowed, Mask wanted,
               Mask& trusted)
      : curves_(series.curves(kReactive)), zones_(zones), allowed_(allowed), trusted_(trusted) {
    allowed_.upper = max(allowed.lower, allowed.upper);
    for (std::size_t i = zones.first * kPair; i < zones.last * kPair; ++i) {
      trusted_ = trusted_ && (!wanted || is_convex(curves_.one(i), sign_of(i), allowed_));
    }
  }

  // Upside down where no angle keeps the limit.
  Span keep_limit(Real limit, Mask wanted) {
    Breaches breaches;
    for (std::size_t zone = zones_.first; zone < zones_.last; ++zone) {
      for (std::size_t member = 0; member < kPair; ++member) {
        const Interval absorbs = dip(zone * kPair + member, -limit, wanted);
        const Interval spared = dip(zone * kPair + 1 - member, limit, wanted);
        breaches.add({absorbs.lower, min(absorbs.upper, spared.lower)}, zone);
        breaches.add({max(absorbs.lower, spared.upper), absorbs.upper}, zone);
      }
    }
    const Real start_deg = clamp(0, allowed_.lower, allowed_.upper);
    const Real below_deg = breaches.leave(start_deg, &Interval::lower);
    const Real above_deg = breaches.leave(start_deg, &Interval::upper);
    const Mask has_below = below_deg >= allowed_.lower - kTouchDeg;
    const Mask has_above = above_deg <= allowed_.upper + kTouchDeg;
    const Mask takes_below = has_below && (!has_above || abs(below_deg) <= abs(above_deg));
    const Span kept =
        intersect(allowed_, breaches.around(select(takes_below, below_deg, above_deg)));
    return select(has_below || has_above, kept, {{kNoLimit, -kNoLimit}, {kByRange, kByRange}});
  }

  // The least harmful of a guess and the two ends. It is the least of all if no angle keeps a
  // limit just below its harm.
  Real least_harmful(Real guess_deg, Mask wanted) {
    constexpr double kHarmToleranceMvar = 1e-7;
    Real best_deg = guess_deg;
    Real least_mvar = harm_at(guess_deg);
    for (const Real end_deg : {allowed_.lower, allowed_.upper}) {
      const Real harm_mvar = harm_at(end_deg);
      best_deg = select(harm_mvar < least_mvar, end_deg, best_deg);
      least_mvar = min(harm_mvar, least_mvar);
    }
    const Span better = keep_limit(max(least_mvar - kHarmToleranceMvar, 0), wanted);
    trusted_ = trusted_ && !(wanted && holds_an_angle(better));
    return best_deg;
  }

 private:
  // Open intervals in which the limit is broken. One too narrow to matter is put out of reach.
  class Breaches {
   public:
    void add(Interval breach, std::size_t zone) {
      const Mask matters = breach.upper - breach.lower > 2 * kTouchDeg;
      intervals_[count_] = {select(matters, breach.lower, kNoLimit),
                            select(matters, breach.upper, kNoLimit)};
      bounds_[count_++] = kByCirculation[kReactive] + static_cast<double>(zone);
    }

    // The nearest angle toward one side that lies in no breach.
    [[nodiscard]] Real leave(Real angle_deg, Real Interval::* side) const {
      for (bool moved = true; moved;) {
        moved = false;
        for (std::size_t i = 0; i < count_; ++i) {
          const Mask inside = intervals_[i].lower < angle_deg - kTouchDeg &&
                              intervals_[i].upper > angle_deg + kTouchDeg;
          angle_deg = select(inside, intervals_[i].*side, angle_deg);
          moved = moved || any(inside);
        }
      }
      return angle_deg;
    }

    // From the breach below such an angle to the one above it.
    [[nodiscard]] Span around(Real angle_deg) const {
      Span free{{-kNoLimit, kNoLimit}, {kByRange, kByRange}};
      for (std::size_t i = 0; i < count_; ++i) {
        const Mask is_below = intervals_[i].upper <= angle_deg + kTouchDeg;
        free = intersect(free, {{select(is_below, intervals_[i].upper, -kNoLimit),
                                 select(is_below, kNoLimit, intervals_[i].lower)},
                                {bounds_[i], bounds_[i]}});
      }
      return free;
    }

   private:
    Interval intervals_[2 * kCurvesOfKind];
    double bounds_[2 * kCurvesOfKind];
    std::size_t count_ = 0;
  };

  // The second curve of a pair is minus its substation's Q.
  static double sign_of(std::size_t curve) { return curve % kPair == 0 ? 1 : -1; }

  // The angles at which this Q is below the level. Both ends are kNoLimit if there are none.
  Interval dip(std::size_t curve, Real level, Mask wanted) {
    const double sign = sign_of(curve);
    const auto excess = [&](Real x) {
      const Point point = curves_.one(curve).at(x)[0];
      return Piecewise{{point.value * sign - level, point.slope * sign}, 0};
    };
    const Interval bounds = with_overhang(allowed_);
    const Dip found =
        find_dip(excess, bounds, {excess(bounds.lower), excess(bounds.upper)}, wanted && trusted_);
    trusted_ = trusted_ && (!wanted || found.found);
    return {select(found.absent, kNoLimit, found.below.lower),
            select(found.absent, kNoLimit, found.below.upper)};
  }

  [[nodiscard]] Real harm_at(Real angle_deg) const {
    const Each<Point, kCurvesOfKind> points = curves_.at(angle_deg);
    Real worst = 0;
    for (std::size_t zone = zones_.first; zone < zones_.last; ++zone) {
      worst =
          max(worst,
              abs(signed_circulation(points[zone * kPair].value, points[zone * kPair + 1].value)));
    }
    return worst;
  }

  Polynomials<kCurvesOfKind> curves_;
  ZoneRange zones_;
  Span allowed_;
  Mask& trusted_;
};

}  // namespace
}  // namespace railphase::detail
