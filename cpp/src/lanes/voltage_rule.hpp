// The voltage as a second control. At each angle the adjustable substation holds the voltage
// nearest to its own that keeps the reactive limit in every zone or, if none does, the one with the
// least worst-zone circulation; either is cut off at its range.
//
// Both reactive curves of a zone fall as that voltage rises. So the lower of the two sets the
// least voltage that the zone needs, and the higher the most that it allows. The rule is solved
// here on the curves' tangents, so repeating it at its own answer is Newton's method.
//
// A voltage is given as its offset: its ratio to the substation's own, less 1.
#pragma once

#include "lanes/powers.hpp"

namespace railphase::detail {
namespace {

// Voltages this close differ by rounding, and by about kNoiseMva in any power.
constexpr double kNoiseOffset = 1e-11;

// A function of the angle and the voltage at one place.
struct Gradient {
  Real value;
  Real per_deg;
  Real per_offset;
};

// Every curve at one angle and voltage, signed as `rising` has them.
struct Gradients {
  Gradient curve[kKinds][kMaxZones][kPair];
  Real offset;
};

RAILPHASE_INLINE Gradient select(Mask mask, const Gradient& yes, const Gradient& no) {
  return {select(mask, yes.value, no.value), select(mask, yes.per_deg, no.per_deg),
          select(mask, yes.per_offset, no.per_offset)};
}

// Beside a collapse a curve may cease to fall. This still sends the voltage the right way.
RAILPHASE_INLINE Real fall_of(const Gradient& curve) { return max(-curve.per_offset, 1e-3); }

// The voltage at which a falling curve, given at `offset`, reaches a level.
RAILPHASE_INLINE Point offset_at(const Gradient& curve, Real offset, double level, Real per_fall) {
  return {add_product(offset, curve.value - level, per_fall), curve.per_deg * per_fall};
}

RAILPHASE_INLINE Point offset_at(const Gradient& curve, Real offset, double level) {
  return offset_at(curve, offset, level, 1 / fall_of(curve));
}

// A curve, given at `offset`, along a voltage that follows the angle.
RAILPHASE_INLINE Point along(const Gradient& curve, Real offset, Point voltage) {
  return {add_product(curve.value, curve.per_offset, voltage.value - offset),
          add_product(curve.per_deg, curve.per_offset, voltage.slope)};
}

struct VoltageChoice {
  Point needs[kMaxZones];   // the least offset that keeps each zone's limit
  Point allows[kMaxZones];  // the greatest
  Mask second_needs_more;   // shortfall(true) is greater than shortfall(false)
  Mask conflict;            // one zone needs more than the other allows
  Point harm;               // in a conflict, the least worst-zone circulation at any voltage
  // The best voltages, were there no range: those that keep the limit, or the least harmful one.
  Point least;
  Point most;
  Point held;  // the rule's answer: the nearest of those to 0, cut off at the range

  // By how much the voltage that one zone needs passes what the other allows.
  [[nodiscard]] RAILPHASE_INLINE Point shortfall(Mask second_in_need) const {
    return select(second_in_need, needs[1] - allows[0], needs[0] - allows[1]);
  }
};

// Reads only the reactive curves.
RAILPHASE_INLINE void choose_voltage(const Gradients& at, const Rules& rules,
                                     VoltageChoice& choice) {
  Gradient lower[kMaxZones];
  Gradient higher[kMaxZones];
  for (std::size_t side = 0; side < kMaxZones; ++side) {
    // A single zone stands for both.
    const auto& pair =
        at.curve[kReactive][side == 0 ? rules.watched.first : rules.watched.last - 1];
    const Mask in_order = pair[0].value < pair[1].value;
    lower[side] = select(in_order, pair[0], pair[1]);
    higher[side] = select(in_order, pair[1], pair[0]);
    // One division serves both.
    const Real per_both = 1 / (fall_of(pair[0]) * fall_of(pair[1]));
    const double limit = rules.limit[kReactive];
    choice.needs[side] = offset_at(lower[side], at.offset, limit, per_both * fall_of(higher[side]));
    choice.allows[side] =
        offset_at(higher[side], at.offset, -limit, per_both * fall_of(lower[side]));
  }
  const auto& needs = choice.needs;
  const auto& allows = choice.allows;
  // Of two zones that ask for the same, rounding must not pick now one and now the other.
  choice.least = select(needs[1].value > needs[0].value + kNoiseOffset, needs[1], needs[0]);
  choice.most = select(allows[1].value < allows[0].value - kNoiseOffset, allows[1], allows[0]);

  const Mask second = needs[1].value - allows[0].value > needs[0].value - allows[1].value;
  choice.second_needs_more = second;
  const bool two_zones = rules.watched.last - rules.watched.first == 2;
  choice.conflict = choice.shortfall(second).value > (two_zones ? kNoiseOffset : kInfinity);
  choice.harm = {0, 0};
  if (any(choice.conflict)) {
    // One zone's circulation falls as the other's grows, so the worse is least where they meet.
    const Gradient falling = select(second, lower[1], lower[0]);
    const Gradient growing = select(second, higher[0], higher[1]);
    const Point balance =
        offset_at({falling.value + growing.value, falling.per_deg + growing.per_deg,
                   falling.per_offset + growing.per_offset},
                  at.offset, 0);
    choice.harm = select(choice.conflict, along(falling, at.offset, balance), choice.harm);
    choice.least = select(choice.conflict, balance, choice.least);
    choice.most = select(choice.conflict, balance, choice.most);
  }
  const Point wanted = select(choice.least.value > 0, choice.least,
                              select(choice.most.value < 0, choice.most, Point{0, 0}));
  const Real held = clamp(wanted.value, rules.voltage_offset[0], rules.voltage_offset[1]);
  choice.held = {held, only(held == wanted.value, wanted.slope)};
}

RAILPHASE_INLINE VoltageChoice choose_voltage(const Gradients& at, const Rules& rules) {
  VoltageChoice choice;
  choose_voltage(at, rules, choice);
  return choice;
}

// Every power as a function of the angle alone.
RAILPHASE_INLINE Powers powers_along(const Gradients& at, Point voltage) {
  Powers powers;
  for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
    powers.curve[kind][zone][member] = along(at.curve[kind][zone][member], at.offset, voltage);
  });
  return powers;
}

}  // namespace
}  // namespace railphase::detail
