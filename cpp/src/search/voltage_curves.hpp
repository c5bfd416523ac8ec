// The curves of a scenario whose voltage moves: solves lanes/voltage_rule.hpp at each angle.
#pragma once

#include "lanes/voltage_rule.hpp"
#include "search/curves.hpp"

namespace railphase::detail {
namespace {

// One scenario's powers as functions of the angle and the voltage.
class Field {
 public:
  // As in a Sample.
  struct Carried {
    double share;
    double per_deg;
  };

  // Only where the whole load is carried is `found` set.
  virtual Carried solve(double angle_deg, double offset, Start start, Gradients& found) = 0;

 protected:
  ~Field() = default;
};

class VoltageCurves final : public Curves {
 public:
  VoltageCurves(Field& field, const Rules& rules) : field_(field), rules_(rules) {}

  // An angle has a flow only if it has one at the substation's own voltage. From there Newton's
  // method seeks the rule's voltage, and bisection takes over if that is slow or loses the flow.
  Sample solve(double angle_deg, Start start) override {
    constexpr double kLastStep = 1e-10;
    constexpr int kNewtonSteps = 8;
    Gradients here{};
    // The last flow was at another voltage, so a failure from there would show nothing.
    const Start first = start == Start::no_load ? start : Start::either;
    if (const auto carried = field_.solve(angle_deg, 0, first, here); carried.share < 1) {
      return {{}, angle_deg, carried.share, 0, 0, carried.per_deg};
    }
    double below = rules_.voltage_offset[0];
    double above = rules_.voltage_offset[1];
    bool lost_flow = false;
    for (int steps = 0;; ++steps) {
      const VoltageChoice choice = choose_voltage(here, rules_);
      const double step = choice.held.value - here.offset;
      if (abs(step) <= kLastStep) {
        return sample(angle_deg, here, choice.held, regime_of(here, choice));
      }
      (step > 0 ? below : above) = here.offset;
      // The edge of a collapse is kept at a distance, so that its flow can be found again.
      if (!(above - below > (lost_flow ? 1e-6 : kNoiseOffset))) {
        return sample(angle_deg, here, {here.offset, 0}, kAtCollapse);
      }
      const bool trusts_step = !lost_flow && steps < kNewtonSteps && choice.held.value >= below &&
                               choice.held.value <= above;
      const double next = trusts_step ? choice.held.value : (below + above) / 2;
      if (field_.solve(angle_deg, next, Start::either, here).share < 1) {
        (step > 0 ? above : below) = next;
        lost_flow = true;
      }
    }
  }

 private:
  // The last two are each the first of eight, which tell the curves apart.
  enum Regime : std::uint8_t {
    kOwn,
    kLowest,
    kHighest,
    kAtCollapse,
    kFollowsCurves,
    kInConflict = kFollowsCurves + 8
  };

  static Sample sample(double angle_deg, const Gradients& here, Point voltage, int regime) {
    Sample sample{
        powers_along(here, voltage), angle_deg, 1, voltage.value, regime, kNan, voltage.slope};
    sample.voltage_keeps_limit =
        regime == kOwn || (regime >= kFollowsCurves && regime < kInConflict);
    // A curve that the voltage holds at its limit is flat, and rounding must not make it turn.
    for (auto& pair : sample.curve[kReactive]) {
      for (Point& point : pair) {
        point.slope = abs(point.slope) < kNoiseMva ? 0 : point.slope;
      }
    }
    return sample;
  }

  // Tells apart the ways in which the rule can set the voltage, down to the curves that it follows.
  [[nodiscard]] int regime_of(const Gradients& here, const VoltageChoice& choice) const {
    const bool raised = choice.least.value > kNoiseOffset;
    if (!raised && choice.most.value >= -kNoiseOffset && !choice.conflict) {
      return kOwn;
    }
    if (raised ? choice.held.value < choice.least.value - kNoiseOffset
               : choice.held.value > choice.most.value + kNoiseOffset) {
      return raised ? kHighest : kLowest;
    }
    const auto order_in = [&](bool second) {
      const auto& pair =
          here.curve[kReactive][second ? rules_.watched.last - 1 : rules_.watched.first];
      return pair[0].value < pair[1].value ? 1 : 0;
    };
    if (choice.conflict) {
      return kInConflict + (choice.second_needs_more ? 4 : 0) + 2 * order_in(false) +
             order_in(true);
    }
    const bool second = raised ? choice.least.value != choice.needs[0].value
                               : choice.most.value != choice.allows[0].value;
    return kFollowsCurves + (raised ? 4 : 0) + (second ? 2 : 0) + order_in(second);
  }

  Field& field_;
  const Rules& rules_;
};

}  // namespace
}  // namespace railphase::detail
