// Cuts the angles at which a flow exists into pieces on which every curve is monotonic.
//
// It takes those angles to be one interval, and a curve to turn at most once between neighbouring
// samples. The curves are close to sinusoids of the angle, except beside a collapse, where the
// samples lie closer, and except for the kinks of a moving voltage, which get knots of their own.
#pragma once

#include <algorithm>
#include <optional>

#include "search/curves.hpp"

namespace railphase::detail {
namespace {

constexpr double kSpacingDeg = 4;
constexpr double kEdgeToleranceDeg = 1e-7;

// The widest range takes 40 samples, two collapses 60 more, and each of 11 curves turns a few
// times. Kinks take two knots each, and are given this many so that they leave room for the rest.
constexpr std::size_t kKinkKnots = 48;
using Knots = FixedList<Sample, 160 + 2 * kKinkKnots>;

// Any angle with a flow. The line may carry a load at some angles and not at 0.
inline std::optional<Sample> find_solved(Curves& curves, Interval range) {
  // Generous: the load that a line carries changes by 1 to 2% a degree at the very most.
  constexpr double kMostGainPerDeg = 0.05;
  Sample best = curves.at(clamp(0, range.lower, range.upper));
  double stride_deg = (range.upper - range.lower) / 2;
  while (!best.solved()) {
    if (stride_deg < kEdgeToleranceDeg || 1 - best.carried > 2 * stride_deg * kMostGainPerDeg) {
      return std::nullopt;
    }
    const double centre_deg = best.angle_deg;
    for (const double offset_deg : {-stride_deg, stride_deg}) {
      const double angle_deg = clamp(centre_deg + offset_deg, range.lower, range.upper);
      if (angle_deg != centre_deg && !best.solved()) {
        const Sample sample = curves.at(angle_deg);
        best = sample.carried > best.carried ? sample : best;
      }
    }
    // Half strides add up to the range's whole width, so every angle stays within reach.
    stride_deg /= 2;
  }
  return best;
}

// Samples from a solved angle to `end_deg`, or to the collapse that comes before it.
inline void walk(Curves& curves, double from_deg, double end_deg, Knots& knots) {
  double solved_deg = from_deg;
  while (solved_deg != end_deg) {
    double next_deg = clamp(end_deg, solved_deg - kSpacingDeg, solved_deg + kSpacingDeg);
    if (const Sample sample = curves.at(next_deg); sample.solved()) {
      knots.push(sample);
      solved_deg = next_deg;
      continue;
    }
    while (abs(next_deg - solved_deg) > kEdgeToleranceDeg) {
      const Sample middle = curves.at((solved_deg + next_deg) / 2);
      (middle.solved() ? solved_deg : next_deg) = middle.angle_deg;
      if (middle.solved()) {
        knots.push(middle);
      }
    }
    return;
  }
}

inline void sort_by_angle(Knots& knots) {
  std::sort(knots.begin(), knots.end(),
            [](const Sample& a, const Sample& b) { return a.angle_deg < b.angle_deg; });
}

inline void add_turning_points(Curves& curves, const Job& job, Knots& knots) {
  const std::size_t samples = knots.size();
  const auto add_turns = [&](auto slope) {
    for (std::size_t i = 1; i < samples; ++i) {
      if (have_opposite_signs(slope(knots[i - 1]), slope(knots[i])) &&
          knots[i - 1].regime == knots[i].regime) {
        knots.push(curves.crossing(knots[i - 1], knots[i], slope));
      }
    }
  };
  for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
    if (zone >= job.rules.watched.first && zone < job.rules.watched.last) {
      add_turns([&](const Sample& at) { return at.curve[kind][zone][member].slope; });
    }
  });
  for (std::size_t converter = 0; job.rules.rated && converter <= job.network.zones; ++converter) {
    add_turns([&](const Sample& at) { return squared_share(at, converter, job).slope; });
  }
  sort_by_angle(knots);
}

// Puts a knot on either side of each change of regime, as close as a collapse's. Returns whether
// it found any.
inline bool add_kinks(Curves& curves, Knots& knots) {
  const std::size_t samples = knots.size();
  for (std::size_t i = 1; i < samples; ++i) {
    Sample left = knots[i - 1];
    while (left.regime != knots[i].regime && knots.size() < samples + kKinkKnots &&
           knots[i].angle_deg - left.angle_deg > kEdgeToleranceDeg) {
      Sample right = knots[i];
      while (right.angle_deg - left.angle_deg > kEdgeToleranceDeg) {
        const Sample middle = curves.at((left.angle_deg + right.angle_deg) / 2);
        if (!middle.solved()) {
          break;
        }
        (middle.regime == left.regime ? left : right) = middle;
      }
      knots.push(left);
      knots.push(right);
      left = right;
    }
  }
  sort_by_angle(knots);
  return knots.size() > samples;
}

// Leaves the knots empty if no angle has a flow, and else with at least two, which may be equal.
inline void place_knots(Curves& curves, Interval range, const Job& job, Knots& knots) {
  const std::optional<Sample> start = find_solved(curves, range);
  if (!start) {
    return;
  }
  knots.push(*start);
  walk(curves, start->angle_deg, range.lower, knots);
  walk(curves, start->angle_deg, range.upper, knots);
  if (knots.size() == 1) {
    knots.push(*start);
  }
  sort_by_angle(knots);
  if (!job.rules.moves_voltage) {
    add_turning_points(curves, job, knots);
    return;
  }
  // A regime that comes and goes between two samples shows only at a curve's turning point.
  add_kinks(curves, knots);
  add_turning_points(curves, job, knots);
  if (add_kinks(curves, knots)) {
    add_turning_points(curves, job, knots);
  }
}

}  // namespace
}  // namespace railphase::detail
