// One scenario's powers as functions of the angle, whatever computes them.
//
// A curve is the P or the Q at one end of a zone, signed as `rising` in lanes/powers.hpp has it. A
// zone's two curves of one kind form a pair, and power circulates where both have the same sign.
#pragma once

#include <cstdint>
#include <utility>

#include "lanes/window.hpp"

namespace railphase::detail {
namespace {

// Where the search for a flow may start.
enum class Start : std::uint8_t {
  no_load,    // the result then does not depend on what was solved before
  either,     // from the last flow if that is near, and from no load if that fails
  last_flow,  // a failure then shows only that this flow is out of easy reach
};

struct Sample : Powers {
  double angle_deg;
  double carried;  // the share of the load that the line carries here
  // The voltage's ratio to the substation's own, less 1.
  double voltage_offset = 0;
  int regime = 0;  // how the voltage was set; where that changes, the curves have a kink
  double carried_per_deg = kNan;  // an estimate, where it is not all carried
  double offset_per_deg = 0;
  bool voltage_keeps_limit = false;

  [[nodiscard]] bool solved() const { return carried >= 1; }
  [[nodiscard]] Point offset() const { return {voltage_offset, offset_per_deg}; }

  // What it would be a little further on, if the curves were straight.
  [[nodiscard]] Sample advanced(double step_deg) const {
    Sample further = *this;
    for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
      Point& point = further.curve[kind][zone][member];
      point.value += point.slope * step_deg;
    });
    further.voltage_offset += offset_per_deg * step_deg;
    return further;
  }

  [[nodiscard]] double worst_circulation(Kind kind, ZoneRange zones) const {
    double worst = 0;
    for (std::size_t zone = zones.first; zone < zones.last; ++zone) {
      const auto& pair = curve[kind][zone];
      worst = max(worst, abs(signed_circulation(pair[0].value, pair[1].value)));
    }
    return worst;
  }
};

class Curves {
 public:
  virtual Sample solve(double angle_deg, Start start) = 0;

  Sample at(double angle_deg) { return solve(angle_deg, Start::either); }

  // Where `value(sample)`, which reads the curves' values, changes sign between two samples.
  template <class Value>
  Sample crossing(const Sample& left, const Sample& right, Value value) {
    constexpr double kProbeDeg = 1e-6;
    const auto slope = [&](const Sample& at) {
      return (value(at.advanced(kProbeDeg)) - value(at)) / kProbeDeg;
    };
    return narrow(left, right, value, slope, 1e-11);
  }

  // Where `slope(sample)` changes sign. Its curve is flat there, so the angle need not be as exact.
  template <class Slope>
  Sample extremum(const Sample& left, const Sample& right, Slope slope) {
    const double tolerance_deg = max(1e-6 * (right.angle_deg - left.angle_deg), 1e-11);
    return narrow(left, right, slope, [](const Sample& /*at*/) { return 0.0; }, tolerance_deg);
  }

 protected:
  ~Curves() = default;

 private:
  // Keeps the root bracketed, which is safe beside a collapse, where slopes are infinite.
  // It takes Newton's step while that shrinks fast, and else that of Anderson and Bjorck's secant.
  template <class Measure, class Slope>
  Sample narrow(Sample kept, Sample latest, Measure measure, Slope slope, double tolerance_deg) {
    constexpr double kZero = 1e-13;
    constexpr int kMostSteps = 200;
    if (abs(measure(kept)) < abs(measure(latest))) {
      std::swap(kept, latest);
    }
    double kept_deg = kept.angle_deg;
    double kept_value = measure(kept);
    double latest_value = measure(latest);
    double longest_deg = kInfinity;
    for (int iteration = 0; iteration < kMostSteps; ++iteration) {
      const double width_deg = kept_deg - latest.angle_deg;
      const double newton_deg = -latest_value / slope(latest);
      const bool is_newton =
          newton_deg / width_deg > 0 && newton_deg / width_deg < 1 && abs(newton_deg) < longest_deg;
      const double step_deg =
          is_newton ? newton_deg : width_deg * latest_value / (latest_value - kept_value);
      if (abs(latest_value) <= kZero || abs(width_deg) <= tolerance_deg ||
          (is_newton && abs(step_deg) <= tolerance_deg && abs(latest_value) <= kNoiseMva)) {
        break;
      }
      longest_deg = abs(step_deg) / 2;
      // A step is nearly the tolerance at least, so the last one passes the root and closes the
      // bracket. No step may leave the bracket, since there may be no flow just outside it.
      const double share = clamp(step_deg / width_deg, 0.9 * tolerance_deg / abs(width_deg), 1);
      const Sample next =
          at(clamp(latest.angle_deg + share * width_deg, min(kept_deg, latest.angle_deg),
                   max(kept_deg, latest.angle_deg)));
      if (!next.solved()) {
        break;
      }
      const double value = measure(next);
      if ((value < 0) == (latest_value < 0)) {
        const double gain = 1 - value / latest_value;
        kept_value *= gain > 0.1 ? gain : 0.5;
      } else {
        kept_deg = latest.angle_deg;
        kept_value = latest_value;
      }
      latest = next;
      latest_value = value;
    }
    return latest;
  }
};

inline bool have_opposite_signs(double a, double b) { return min(a, b) < 0 && max(a, b) > 0; }

}  // namespace
}  // namespace railphase::detail
