// One scenario's powers as functions of the angle and the voltage, and where they collapse.
//
// Beside a collapse the powers follow the square root of the distance to it, so the last microvolt
// moves them by kilowatts. The voltage therefore stops a fixed gap short of a collapse. With the
// collapse itself found far more closely than that, the powers stay smooth in the angle.
#pragma once

#include <cmath>
#include <optional>

#include "lanes/voltage_rule.hpp"
#include "search/curves.hpp"

namespace railphase::detail {
namespace {

constexpr double kCollapseGapOffset = 1e-6;

// The furthest that the voltage may move towards a collapse.
struct VoltageStop {
  Point offset;
  int zone;  // that would collapse
};

class PowerFlowMap {
 public:
  // The share of the load that the line carries, and an estimate of its slope.
  struct Carried {
    double share;
    double per_deg;
  };

  // Only where the whole load is carried is `found` set.
  virtual Carried solve(double angle_deg, double offset, Start start, Gradients& found) = 0;
  virtual bool has_flow(double angle_deg, double offset, Start start) = 0;

  // Tries the offset kCollapseGapOffset further from 0, and returns it if the line collapses there.
  std::optional<double> lost_within_gap(double angle_deg, double offset) {
    const double further = offset + std::copysign(kCollapseGapOffset, offset);
    return has_flow(angle_deg, further, Start::either) ? std::nullopt : std::optional(further);
  }

  // The collapse lies between the offsets `solved`, which has a flow, and `lost`, which has none.
  VoltageStop stop_before_collapse(double angle_deg, double solved, double lost) {
    const double inward = lost < 0 ? 1 : -1;
    // Starting each flow from the last is quick, but may fail before the real collapse.
    double edge = bisect(angle_deg, solved, lost, Start::last_flow);
    if (has_flow(angle_deg, edge - inward * kBesideEdge, Start::either)) {
      edge = bisect(angle_deg, edge, lost, Start::either);
    }
    const double stop = edge + inward * kCollapseGapOffset;
    if (stop * inward >= 0) {
      return {{0, 0}, 0};
    }
    Gradients at_edge{};
    Gradients at_stop{};
    solve(angle_deg, edge + inward * kBesideEdge, Start::either, at_edge);
    solve(angle_deg, stop, Start::either, at_stop);
    // The stop's slope in the angle is that of the collapse. The two gradients differ only by the
    // square root's term, which is constant along the collapse, so their difference is at right
    // angles to it. The curve with the largest difference shows that best, and names the zone.
    VoltageStop found{{stop, 0}, 0};
    double steepest = 0;
    for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
      const Gradient& outer = at_edge.curve[kind][zone][member];
      const Gradient& inner = at_stop.curve[kind][zone][member];
      if (const double per_offset = outer.per_offset - inner.per_offset;
          abs(per_offset) > steepest) {
        steepest = abs(per_offset);
        found = {{stop, (inner.per_deg - outer.per_deg) / per_offset}, static_cast<int>(zone)};
      }
    });
    return found;
  }

 protected:
  ~PowerFlowMap() = default;

 private:
  // Nearer to a collapse than this offset, rounding decides whether there is a flow.
  static constexpr double kEdgeTolerance = 1e-12;
  // Far enough from the edge to be clearly on one side of it.
  static constexpr double kBesideEdge = 1e-10;

  double bisect(double angle_deg, double solved, double lost, Start start) {
    while (abs(lost - solved) > kEdgeTolerance) {
      const double middle = (solved + lost) / 2;
      (has_flow(angle_deg, middle, start) ? solved : lost) = middle;
    }
    return solved;
  }
};

}  // namespace
}  // namespace railphase::detail
