// The curves of a scenario whose voltage moves: solves lanes/voltage_rule.hpp at each angle.
#pragma once

#include <optional>

#include "search/power_flow_map.hpp"

namespace railphase::detail {
namespace {

class VoltageCurves final : public Curves {
 public:
  VoltageCurves(PowerFlowMap& map, const Rules& rules) : map_(map), rules_(rules) {}

  // An angle has a flow only if it has one at the substation's own voltage.
  Sample solve(double angle_deg, Start start) override {
    Gradients own{};
    // The last flow was at another voltage, so a failure from there would show nothing.
    const Start first = start == Start::no_load ? start : Start::either;
    if (const auto carried = map_.solve(angle_deg, 0, first, own); carried.share < 1) {
      return {{}, angle_deg, carried.share, 0, 0, carried.per_deg};
    }
    Interval allowed{rules_.voltage_offset[0], rules_.voltage_offset[1]};
    Gradients here = own;
    std::optional<double> lost = seek(angle_deg, allowed, here);
    if (!lost && here.offset != 0) {
      lost = map_.lost_within_gap(angle_deg, here.offset);
    }
    if (lost) {
      const VoltageStop stop = map_.stop_before_collapse(angle_deg, here.offset, *lost);
      (*lost < 0 ? allowed.lower : allowed.upper) = stop.offset.value;
      here = own;
      seek(angle_deg, allowed, here);
      const double beyond = choose_voltage(here, rules_).held.value - stop.offset.value;
      if (beyond * *lost > 0) {
        const int regime = stop.offset.value == 0 ? kOwnAtCollapse : kAtCollapse + stop.zone;
        return sample(angle_deg, here, {stop.offset, regime});
      }
    }
    return sample(angle_deg, here, setting_of(here));
  }

 private:
  static constexpr double kLastStep = 1e-10;

  // The ways in which the rule can set the voltage. The last three each begin a run of codes.
  enum Regime : std::uint8_t {
    kOwn,            // the substation's own voltage keeps the limit
    kLowest,         // cut off at the range's lower end
    kHighest,        // cut off at its upper end
    kUnsettled,      // the rule's answer jumps here, since a curve rises with the voltage
    kOwnAtCollapse,  // a collapse is too near for the voltage to move at all
    // Stopped short of a collapse. A code for each zone.
    kAtCollapse,
    // Holds one curve at the limit. A code for each direction, zone and curve of the pair.
    kFollowsCurves = kAtCollapse + 2,
    // No voltage suits both zones. A code for the zone that needs more, and each pair's order.
    kInConflict = kFollowsCurves + 8
  };

  struct Setting {
    Point offset;
    int regime;
  };

  // Moves `here` to the rule's voltage by Newton's method, or by bisection if that is slow. If it
  // meets an offset without a flow, it stops and returns that.
  std::optional<double> seek(double angle_deg, Interval allowed, Gradients& here) {
    // Where Q only just reaches its limit and recedes, each step is half the one before. A
    // bisection could leap over that place, so it waits until a step has passed the answer.
    constexpr int kNewtonSteps = 8;
    constexpr int kOneSidedSteps = 60;
    bool one_sided = true;
    Interval bracket = allowed;
    for (int steps = 0;; ++steps) {
      const double aim =
          clamp(choose_voltage(here, rules_).held.value, allowed.lower, allowed.upper);
      (aim > here.offset ? bracket.lower : bracket.upper) = here.offset;
      if (abs(aim - here.offset) <= kLastStep || !(bracket.upper - bracket.lower > kNoiseOffset)) {
        return std::nullopt;
      }
      one_sided = one_sided && (aim - here.offset) * here.offset >= 0;
      const bool trusts_step = steps < (one_sided ? kOneSidedSteps : kNewtonSteps) &&
                               aim >= bracket.lower && aim <= bracket.upper;
      const double next = trusts_step ? aim : (bracket.lower + bracket.upper) / 2;
      if (map_.solve(angle_deg, next, Start::either, here).share < 1) {
        return next;
      }
    }
  }

  static Sample sample(double angle_deg, const Gradients& here, const Setting& setting) {
    const auto [offset, regime] = setting;
    Sample sample{
        powers_along(here, offset), angle_deg, 1, offset.value, regime, kNan, offset.slope};
    sample.voltage_keeps_limit =
        regime == kOwn || (regime >= kFollowsCurves && regime < kInConflict);
    // A curve that the voltage holds at its limit is flat, and rounding must not give it extrema.
    for (auto& pair : sample.curve[kReactive]) {
      for (Point& point : pair) {
        point.slope = abs(point.slope) < kNoiseMva ? 0 : point.slope;
      }
    }
    return sample;
  }

  // A regime changes only kNoiseOffset past its kink, so that rounding cannot switch it back and
  // forth. The voltage's slope is chosen by the same tests. Otherwise a knot beside a kink could
  // have the regime of one side and the slope of the other.
  [[nodiscard]] Setting setting_of(const Gradients& here) const {
    const VoltageChoice choice = choose_voltage(here, rules_);
    const double held = choice.held.value;
    if (!(abs(held - here.offset) <= kLastStep)) {
      return {{here.offset, 0}, kUnsettled};
    }
    const bool raised = choice.least.value > kNoiseOffset;
    if (!raised && choice.most.value >= -kNoiseOffset && !choice.conflict) {
      return {{held, 0}, kOwn};
    }
    const Point wanted = raised ? choice.least : choice.most;
    if (abs(held - wanted.value) > kNoiseOffset) {
      return {{held, 0}, raised ? kHighest : kLowest};
    }
    const auto order_in = [&](bool second) {
      const auto& pair =
          here.curve[kReactive][second ? rules_.watched.last - 1 : rules_.watched.first];
      return pair[0].value < pair[1].value ? 1 : 0;
    };
    if (choice.conflict) {
      return {
          {held, wanted.slope},
          kInConflict + (choice.second_needs_more ? 4 : 0) + 2 * order_in(false) + order_in(true)};
    }
    const bool second = wanted.value != (raised ? choice.needs : choice.allows)[0].value;
    return {{held, wanted.slope},
            kFollowsCurves + (raised ? 4 : 0) + (second ? 2 : 0) + order_in(second)};
  }

  PowerFlowMap& map_;
  const Rules& rules_;
};

}  // namespace
}  // namespace railphase::detail
