// Meets a set point inside the domain, in the form that lanes/modes.hpp asks for.
//
// The gap is the power by which the set point is missed, and as a rule it rises with the angle.
// Under heavy load and wide angles, losses can make it fall again, so the signs at the domain's
// ends do not tell whether it has a root. It is followed piece by piece, through its own extrema.
#pragma once

#include "lanes/modes.hpp"
#include "search/knots.hpp"

namespace railphase::detail {
namespace {

class SetPointSearch {
 public:
  SetPointSearch(Curves& curves, const Knots& knots, ZoneRange targeted)
      : curves_(curves), knots_(knots), targeted_(targeted) {}

  [[nodiscard]] Totals totals(ZoneRange zones, double angle_deg) const {
    return totals_of(curves_.at(angle_deg), zones, &Point::value);
  }

  // Of several roots, one where the gap rises is preferred: only there is a control loop stable.
  [[nodiscard]] Root root(const Target& target, Interval bounds, const double (& /*end_gaps*/)[2],
                          bool /*wanted*/) const {
    const auto gap = [&](const Sample& at) {
      return target.gap(totals_of(at, targeted_, &Point::value));
    };
    const auto slope = [&](const Sample& at) {
      return target.weighted(totals_of(at, targeted_, &Point::slope));
    };
    Root root{0, false};
    Sample left = curves_.at(bounds.lower);
    const auto advance = [&](const Sample& right) {
      if (have_opposite_signs(gap(left), gap(right)) && (!root.found || gap(right) > 0)) {
        root = {curves_.crossing(left, right, gap).angle_deg, true};
      } else if (abs(gap(right)) <= kNoiseMva && !root.found) {
        root = {right.angle_deg, true};
      }
      left = right;
    };
    for (const Sample& knot : knots_) {
      if (knot.angle_deg > left.angle_deg && left.angle_deg < bounds.upper) {
        const Sample right = knot.angle_deg > bounds.upper ? curves_.at(bounds.upper) : knot;
        if (have_opposite_signs(slope(left), slope(right))) {
          advance(curves_.extremum(left, right, slope));
        }
        advance(right);
      }
    }
    return root;
  }

 private:
  Curves& curves_;
  const Knots& knots_;
  ZoneRange targeted_;
};

}  // namespace
}  // namespace railphase::detail
