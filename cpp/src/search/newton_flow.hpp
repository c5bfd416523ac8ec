// The exact flow near the line's limit, by Newton's method and continuation.
//
// The high-voltage solution is the one that the no-load solution grows into as all loads are
// raised together. The full load is tried first. An attempt counts only if its steps keep
// shrinking and its Jacobian keeps its sign, so it cannot jump to another branch.
#pragma once

#include "lanes/exact_flow.hpp"

namespace railphase::detail {
namespace {

template <class Line>
class NewtonFlow {
 public:
  // `saved` has room for a voltage of each slot.
  NewtonFlow(const Line& line, Response* responses, Complex* saved)
      : line_(line),
        state_(line.state),
        linear_(line.linear),
        responses_(responses),
        saved_(saved) {}

  // The share of the load that the line was shown to carry. At 1 the slots hold the flow.
  double solve(Complex w) {
    // Failing on so small a part of the way that remains means that the limit lies before its end.
    constexpr double kLeastStepShare = 1.0 / 16;
    // That holds only for a step that moves the voltages by little.
    constexpr double kLargestVoltageStep = 0.05;
    constexpr double kLeastStep = 1e-12;
    double full_drop = 0;
    for (std::size_t k = 0; k < state_.count; ++k) {
      const Slot& slot = state_.slots[k];
      full_drop += line_.own_drop(slot);
      saved_[k] = line_.unloaded(slot, w);
    }
    double carried = 0;
    double step = 1;
    const auto is_worth_trying = [&] {
      return step >= kLeastStep &&
             (step >= (1 - carried) * kLeastStepShare || step * full_drop >= kLargestVoltageStep);
    };
    while (carried < 1 && is_worth_trying()) {
      const double aim = min(carried + step, 1);
      if (converge(w, aim)) {
        carried = aim;
        step = min(step * 1.5, 1 - carried);
      } else {
        step /= 2;
      }
    }
    return carried;
  }

  [[nodiscard]] ZoneEnds supplied() const { return supplied_currents(line_); }

  // The derivatives of `supplied` at the flow just solved, given that of w.
  ZoneEnds current_slopes(Complex w_slope) {
    for (std::size_t k = 0; k < state_.count; ++k) {
      linear_[k].source = {};
    }
    line_.solve_linear(w_slope, responses_, 0, true);
    ZoneEnds slopes{};
    for (std::size_t k = 0; k < state_.count; ++k) {
      line_.supply(slopes, state_.slots[k], responses_[k].current);
    }
    return slopes;
  }

 private:
  // Starts from the saved voltages, and replaces them if it succeeds.
  bool converge(Complex w, double load_share) {
    constexpr double kLastStep = 1e-10;
    // At the very limit, where Newton's method is slowest, each step is half the one before.
    constexpr double kSlowestShrink = 0.6;
    for (std::size_t k = 0; k < state_.count; ++k) {
      state_.slots[k].voltage = saved_[k];
    }
    double allowed = kNoLimit;
    bool settled = false;
    while (linearise_at_voltages(load_share)) {
      if (settled) {
        for (std::size_t k = 0; k < state_.count; ++k) {
          saved_[k] = state_.slots[k].voltage;
        }
        return true;
      }
      const double step = take_step(w);
      settled = step <= kLastStep;
      if (!(settled || step < allowed)) {
        break;
      }
      allowed = step * kSlowestShrink;
    }
    return false;
  }

  bool linearise_at_voltages(double load_share) {
    for (Slot& slot : state_) {
      slot.current = slot.load * slot.voltage * (load_share / norm(slot.voltage));
    }
    return line_.linearise();
  }

  // With v_1 the unloaded voltage at w = 1 and u = v - v_1, which is 0 at the neutral end:
  // c = 2 c_0 + gain conj(v_1) + gain conj(u).
  double take_step(Complex w) {
    for (std::size_t k = 0; k < state_.count; ++k) {
      const Slot& slot = state_.slots[k];
      linear_[k].source =
          add_product(times_conj(linear_[k].gain, line_.unloaded(slot, {1, 0})), slot.current, 2);
    }
    line_.solve_linear(w - Complex{1, 0}, responses_, 0, true);
    double squared_step = 0;
    for (std::size_t k = 0; k < state_.count; ++k) {
      const Complex voltage = responses_[k].voltage + line_.unloaded(state_.slots[k], {1, 0});
      squared_step += norm(voltage - state_.slots[k].voltage);
      state_.slots[k].voltage = voltage;
    }
    return sqrt(squared_step);
  }

  Line line_;
  State state_;
  LinearSlot* linear_;
  Response* responses_;
  Complex* saved_;
};

}  // namespace
}  // namespace railphase::detail
