// The exact flow near the line's limit, by Newton's method and continuation.
//
// The high-voltage solution is the one that the no-load solution grows into as all loads are
// raised together. The full load is tried first. An attempt counts only if its steps keep
// shrinking and its Jacobian keeps its sign, so it cannot jump to another branch. A flow near the
// last one solved is quicker to reach from there.
#pragma once

#include "lanes/exact_flow.hpp"
#include "search/curves.hpp"

namespace railphase::detail {
namespace {

template <class Line>
class NewtonFlow {
 public:
  // `saved` has room for two voltages of each slot.
  NewtonFlow(const Line& line, Response* responses, Complex* saved)
      : line_(line),
        state_(line.state),
        responses_(responses),
        saved_(saved),
        last_(saved + state_.count) {}

  // The share of the load that the line was shown to carry. At 1 the slots hold the flow.
  double solve(Complex w, Start start) {
    constexpr double kNearSources = 0.1;
    const bool is_near = has_last_ && norm(w - last_w_) <= kNearSources * kNearSources;
    double carried = 0;
    if (start != Start::no_load && is_near && follow_last_flow(w)) {
      carried = 1;
    } else if (start != Start::last_flow || !is_near) {
      carried = raise_load(w);
    }
    if (carried == 1) {
      copy_voltages(last_);
      last_w_ = w;
      has_last_ = true;
    }
    return carried;
  }

  [[nodiscard]] ZoneEnds supplied() const { return supplied_currents(line_); }

  // The derivatives of `supplied` at the flow just solved, given that of w.
  ZoneEnds current_slopes(Complex w_slope) {
    ZoneEnds slopes{};
    respond([](std::size_t /*k*/) { return Complex{}; }, w_slope,
            [&](std::size_t k, const Response& response) {
              line_.supply(slopes, state_.slots[k], response.current);
            });
    return slopes;
  }

  // After `raise_load` fell short: how much more of the load is carried for each unit of a change
  // of w. The line collapses when its weakest train falls to a nearly fixed voltage, so this is the
  // change of load that keeps that train's voltage as it is.
  double carried_slope(double carried, Complex w_slope) {
    load_voltages(saved_);
    if (!(carried > 0) || !linearise_at_voltages(carried)) {
      return kNan;
    }
    const auto change_of_size = [&](std::size_t k, const Response& response) {
      return times_conj(response.voltage, state_.slots[k].voltage).re;
    };
    std::size_t weakest = 0;
    double per_load = 0;
    respond([&](std::size_t k) { return state_.slots[k].current * (1 / carried); }, {},
            [&](std::size_t k, const Response& response) {
              if (abs(change_of_size(k, response)) > abs(per_load)) {
                weakest = k;
                per_load = change_of_size(k, response);
              }
            });
    respond([](std::size_t /*k*/) { return Complex{}; }, w_slope, [](auto&&...) {});
    return -change_of_size(weakest, responses_[weakest]) / per_load;
  }

 private:
  // Solves the linear problem for `source_of(k)` at each slot, and calls `visit(k, response)`.
  template <class SourceOf, class Visit>
  void respond(SourceOf source_of, Complex w_change, Visit visit) {
    line_.solve_linear(source_of, w_change, responses_, 0, true, visit);
  }

  void copy_voltages(Complex* target) const {
    for (std::size_t k = 0; k < state_.count; ++k) {
      target[k] = state_.slots[k].voltage;
    }
  }

  void load_voltages(const Complex* source) {
    for (std::size_t k = 0; k < state_.count; ++k) {
      state_.slots[k].voltage = source[k];
    }
  }

  // Each voltage starts rotated and scaled as the unloaded one is.
  bool follow_last_flow(Complex w) {
    // A longer first step could land on another branch.
    constexpr double kLongestStep = 0.1;
    for (std::size_t k = 0; k < state_.count; ++k) {
      Slot& slot = state_.slots[k];
      const Complex before = line_.unloaded(slot, last_w_);
      slot.voltage = last_[k] * times_conj(line_.unloaded(slot, w), before) * (1 / norm(before));
    }
    return converge(w, 1, kLongestStep);
  }

  // Leaves in `saved_` the voltages under the share of the load that it returns.
  double raise_load(Complex w) {
    // If a step fails that adds only this share of the remaining load, the whole cannot be carried.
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
      load_voltages(saved_);
      if (converge(w, aim, kNoLimit)) {
        copy_voltages(saved_);
        carried = aim;
        step = min(step * 1.5, 1 - carried);
      } else {
        step /= 2;
      }
    }
    return carried;
  }

  // Starts from the slots' voltages.
  bool converge(Complex w, double load_share, double allowed) {
    // At the very limit, where Newton's method is slowest, each step is half the one before.
    constexpr double kSlowestShrink = 0.6;
    // A part of the load is only a start for the next.
    const double tolerance = load_share < 1 ? 1e-6 : 1e-13;
    double last_step = 0;
    bool settled = false;
    while (linearise_at_voltages(load_share)) {
      if (settled) {
        return true;
      }
      const double step = take_step(w);
      // Steps shrink quadratically, so the last two tell the size of the next.
      settled = step <= 1e-10 || (step <= last_step * 0.1 &&
                                  step * step * step <= tolerance * last_step * last_step);
      if (!(settled || step < allowed)) {
        break;
      }
      allowed = step * kSlowestShrink;
      last_step = step;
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
    double squared_step = 0;
    respond(
        [&](std::size_t k) {
          const Slot& slot = state_.slots[k];
          const Complex held = times_conj(line_.linear[k].gain, line_.unloaded(slot, {1, 0}));
          return add_product(held, slot.current, 2);
        },
        w - Complex{1, 0},
        [&](std::size_t k, const Response& response) {
          Slot& slot = state_.slots[k];
          const Complex voltage = response.voltage + line_.unloaded(slot, {1, 0});
          squared_step += norm(voltage - slot.voltage);
          slot.voltage = voltage;
        });
    return sqrt(squared_step);
  }

  Line line_;
  State state_;
  Response* responses_;
  Complex* saved_;
  Complex* last_;  // the voltages of the last flow under the whole load, which was at `last_w_`
  Complex last_w_{};
  bool has_last_ = false;
};

}  // namespace
}  // namespace railphase::detail
