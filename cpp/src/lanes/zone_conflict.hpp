// Two zones are in conflict at an angle if one needs more voltage than the other allows. No voltage
// then keeps the reactive limit in both.
#pragma once

#include "lanes/convex.hpp"
#include "lanes/held_curves.hpp"

namespace railphase::detail {
namespace {

// Where the tangents at an interval's ends meet, which bounds a function's extremum between them.
// Without an extremum, its value at the lower end.
inline Real extremum_bound(Point lower, Point upper, Real width_deg) {
  const Real meet_deg =
      add_product(lower.value - upper.value, upper.slope, width_deg) / (upper.slope - lower.slope);
  return select(lower.slope * upper.slope < 0 && width_deg > 0,
                add_product(lower.value, lower.slope, clamp(meet_deg, 0, width_deg)), lower.value);
}

// The conflicts within an interval. Lanes where they are unclear are taken out of `trusted`.
class ZoneConflict {
 public:
  ZoneConflict(const HeldCurves& curves, const Rules& rules, Interval within, const Held (&ends)[2])
      : curves_(curves), limit_mvar_(rules.limit[kReactive]), within_(within), ends_(ends) {}

  // Takes a conflict at one end out of `feasible`. Returns the lanes that are in conflict all over.
  Mask avoid(Span& feasible, Mask wanted, Mask& trusted) const {
    const Conflict first = find_conflict(0, wanted);
    const Conflict second = find_conflict(1, wanted);
    const Mask unclear = (first.possible && (first.unclear || second.possible)) ||
                         (second.possible && second.unclear);
    trusted = trusted && !(wanted && unclear);
    const Mask possible = wanted && trusted && (first.possible || second.possible);
    const auto absent_at = [&](std::size_t end) {
      return possible && ((first.possible && first.absent_at[end]) ||
                          (second.possible && second.absent_at[end]));
    };
    const Mask crosses = absent_at(0) || absent_at(1);
    if (any(crosses)) {
      const auto shortfall = [&](const Held& at) { return at.choice.shortfall(second.possible); };
      const Real start = between(within_, shortfall(ends_[0]).value, shortfall(ends_[1]).value);
      Held held = curves_.reactive_at(only(crosses, clamp(start, within_.lower, within_.upper)));
      const Real root_deg = curves_.find_root(held, shortfall, within_, crosses, trusted).x;
      curves_.move(held, root_deg, crosses, trusted);
      trusted = trusted && (!crosses || abs(shortfall(held).value) <= 10 * kNoiseOffset);
      const Real bound = kByCirculation[kReactive] + only(second.possible, 1);
      feasible = intersect(feasible, {{select(absent_at(1), root_deg, -kNoLimit),
                                       select(absent_at(0), root_deg, kNoLimit)},
                                      {bound, bound}});
    }
    return possible && !crosses;
  }

  // In a conflict the harm is nearly a parabola, as long as the same two curves cause it.
  Real least_harmful_deg(Mask wanted, Mask& trusted) const {
    const auto harm_of = [](const Held& held) {
      const auto& zones = held.gradients.curve[kReactive];
      return Piecewise{held.choice.harm, only(zones[0][0].value < zones[0][1].value, 1) +
                                             only(zones[1][0].value < zones[1][1].value, 2)};
    };
    const Piecewise lower = harm_of(ends_[0]);
    const Piecewise upper = harm_of(ends_[1]);
    const Least least = least_of([&](Real x) { return harm_of(curves_.reactive_at(x)); }, within_,
                                 {lower, upper}, wanted);
    Mask same_curves = lower.piece == upper.piece;
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      // The two of a pair swap where the zone's whole Q, which is convex, passes 0.
      const auto whole_q = [&](const Held& held) {
        const auto& [first, second] = held.gradients.curve[kReactive][zone];
        return along(first, held.gradients.offset, held.choice.held) -
               along(second, held.gradients.offset, held.choice.held);
      };
      const Point at_lower = whole_q(ends_[0]);
      const Real lowest = extremum_bound(at_lower, whole_q(ends_[1]), width_deg());
      same_curves = same_curves && !(at_lower.value >= 0 && lowest < 0);
    }
    trusted = trusted && (!wanted || (least.found && same_curves));
    return least.angle_deg;
  }

 private:
  // Where in an interval one zone needs more voltage than the other allows.
  struct Conflict {
    Mask possible;
    Mask unclear{false};
    Mask absent_at[2] = {Mask(false), Mask(false)};  // at the lower end, and at the upper
  };

  // Zone `in_need` is in conflict where both its curves need more than both of the other's allow.
  // Each of those four shortfalls is nearly a parabola, so its tangents at the ends bound it.
  [[nodiscard]] Conflict find_conflict(std::size_t in_need, Mask wanted) const {
    Conflict conflict{wanted};
    for (std::size_t pairing = 0; pairing < kPair * kPair && any(conflict.possible); ++pairing) {
      Point shortfall[2];
      for (std::size_t end = 0; end < 2; ++end) {
        const Gradients& at = ends_[end].gradients;
        shortfall[end] =
            offset_at(at.curve[kReactive][in_need][pairing / kPair], at.offset, limit_mvar_) -
            offset_at(at.curve[kReactive][1 - in_need][pairing % kPair], at.offset, -limit_mvar_) -
            Point{kNoiseOffset, 0};
      }
      const auto [lower, upper] = shortfall;
      const Real extreme = extremum_bound(lower, upper, width_deg());
      const Mask at_lower = lower.value > 0;
      const Mask at_upper = upper.value > 0;
      conflict.possible = conflict.possible && (at_lower || at_upper || extreme > 0);
      conflict.unclear =
          conflict.unclear || (at_lower && at_upper && extreme <= 0) || !(at_lower || at_upper);
      conflict.absent_at[0] = conflict.absent_at[0] || !at_lower;
      conflict.absent_at[1] = conflict.absent_at[1] || !at_upper;
    }
    conflict.unclear = conflict.unclear || (conflict.absent_at[0] && conflict.absent_at[1]);
    return conflict;
  }

  [[nodiscard]] Real width_deg() const { return within_.upper - within_.lower; }

  const HeldCurves& curves_;
  double limit_mvar_;
  Interval within_;
  const Held (&ends_)[2];
};

}  // namespace
}  // namespace railphase::detail
