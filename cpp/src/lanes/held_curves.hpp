// A surface's powers as functions of the angle alone, at the voltage of voltage_rule.hpp.
#pragma once

#include "lanes/dogleg.hpp"
#include "lanes/slice.hpp"

namespace railphase::detail {
namespace {

// A search stops at a step of this size, which leaves about 1 W at most, even across a kink.
constexpr double kHeldToleranceDeg = 2e-6;

// One angle, with the voltage held there. Everything in it follows from the angle and the
// gradients' offset, so recomputing all lanes changes only those that have moved.
struct Held {
  Real angle_deg;
  Gradients gradients;  // at a voltage very near the one held
  VoltageChoice choice;
  Powers powers;
  bool with_active;  // else `powers` and the active gradients are left out
};

class HeldCurves {
 public:
  HeldCurves(const Surface& surface, const Rules& rules) : surface_(surface), rules_(rules) {}

  [[nodiscard]] Held at(Real angle_deg) const { return hold(angle_deg, true); }
  [[nodiscard]] Held reactive_at(Real angle_deg) const { return hold(angle_deg, false); }

  // The rule has converged, and to a voltage at which the surface holds.
  [[nodiscard]] Mask is_sound(const Held& held) const {
    const Real offset = held.choice.held.value;
    return abs(offset - held.gradients.offset) <= kLastStep && abs(offset) <= surface_.offset_reach;
  }

  // Moves some lanes to another angle. From a near one that is quicker than starting anew.
  void move(Held& held, Real angle_deg, Mask lanes, Mask& trusted) const {
    const Mask moves = lanes && angle_deg != held.angle_deg;
    if (!any(moves)) {
      return;
    }
    const Point last = held.choice.held;
    const Real guess = clamp(add_product(last.value, last.slope, angle_deg - held.angle_deg),
                             rules_.voltage_offset[0], rules_.voltage_offset[1]);
    held.gradients.offset = select(moves, guess, held.gradients.offset);
    held.angle_deg = select(moves, angle_deg, held.angle_deg);
    settle(held, reactive_slice(held.angle_deg));
    trusted = trusted && (!moves || is_sound(held));
  }

  // Searches from `held` for a root of `function(held)`, and leaves `held` at the last angle tried.
  template <class Function>
  DoglegSearch find_root(Held& held, Function function, Interval bounds, Mask wanted,
                         Mask& trusted) const {
    DoglegSearch search{held.angle_deg, function(held), bounds.upper - bounds.lower, held.angle_deg,
                        wanted};
    const auto point_at = [&](Real x) {
      move(held, x, search.active, trusted);
      return function(held);
    };
    const Mask ended = run_dogleg(search, point_at, bounds, kHeldToleranceDeg, kMaxIterations);
    trusted = trusted && ended;
    return search;
  }

 private:
  // The last step is taken on the tangents, and leaves an error near its square.
  static constexpr double kLastStep = 3e-6;

  [[nodiscard]] RAILPHASE_INLINE Slice reactive_slice(Real angle_deg) const {
    return {&surface_.term[0][0][0], surface_.degree, kReactive, angle_deg};
  }

  // The first Newton steps only make a start, for which a few terms are enough.
  [[nodiscard]] RAILPHASE_INLINE Real rough_step(const Slice& reactive, Real offset,
                                                 std::size_t highest_order) const {
    Gradients rough;
    rough.offset = offset;
    reactive.truncated_at(offset, rough.curve[kReactive], highest_order);
    return choose_voltage(rough, rules_).held.value;
  }

  [[nodiscard]] Held hold(Real angle_deg, bool with_active) const {
    const Slice reactive = reactive_slice(angle_deg);
    Held held;
    held.angle_deg = angle_deg;
    held.with_active = with_active;
    held.gradients.offset = rough_step(reactive, rough_step(reactive, 0, 1), kMinSurfaceDegree);
    settle(held, reactive);
    return held;
  }

  // Newton's method on the rule, from the gradients' offset.
  void settle(Held& held, const Slice& reactive) const {
    constexpr int kMostSteps = 4;
    Gradients& at = held.gradients;
    for (int steps = 1;; ++steps) {
      reactive.at(at.offset, at.curve[kReactive]);
      choose_voltage(at, rules_, held.choice);
      const Mask goes_on = abs(held.choice.held.value - at.offset) > kLastStep;
      if (!any(goes_on) || steps == kMostSteps) {
        break;
      }
      at.offset = select(goes_on, held.choice.held.value, at.offset);
    }
    if (held.with_active) {
      curves_at(surface_, kActive, held.angle_deg, at);
      held.powers = powers_along(at, held.choice.held);
    }
  }

  const Surface& surface_;
  const Rules& rules_;
};

// Where a straight line through these values at the bounds passes 0.
inline Real between(Interval bounds, Real at_lower, Real at_upper) {
  return add_product(bounds.lower, bounds.upper - bounds.lower, at_lower / (at_lower - at_upper));
}

}  // namespace
}  // namespace railphase::detail
