// Cuts the angles at which a flow exists into pieces on which every curve is monotonic. The
// samples at the pieces' ends are the knots.
//
// It takes those angles to be one interval, and a curve to have at most one extremum between two
// samples. The curves are close to sinusoids of the angle, except beside a collapse, where the
// samples lie closer, and except for the kinks of a moving voltage, which voltage_knots.hpp finds.
#pragma once

#include <algorithm>
#include <optional>

#include "search/curves.hpp"
#include "search/small_list.hpp"

namespace railphase::detail {
namespace {

constexpr double kSpacingDeg = 4;
constexpr double kEdgeToleranceDeg = 1e-7;

// The widest range takes 40 samples, and bisecting for a collapse on each side 60 more. The rest of
// the room is for extrema and kinks.
using Knots = SmallList<Sample, 256>;

// The most of the load that the line may carry within some degrees of an unsolved sample.
inline double most_carried(const Sample& sample, double distance_deg) {
  // The share that a line carries is concave in the angle, so it stays below its tangent. The
  // share and its slope are only estimates, so both are raised here. The cap on the slope is safe,
  // since a share changes by 2% a degree at the very most.
  constexpr double kShareOfRest = 0.25;
  constexpr double kLeastGainPerDeg = 2e-4;
  constexpr double kMostGainPerDeg = 0.05;
  const double gain = min(3 * abs(sample.carried_per_deg) + kLeastGainPerDeg, kMostGainPerDeg);
  return sample.carried + kShareOfRest * (1 - sample.carried) + gain * distance_deg;
}

// Any angle with a flow. The line may carry a load at some angles and not at 0.
inline std::optional<Sample> find_solved(Curves& curves, Interval range) {
  Sample best = curves.solve(clamp(0, range.lower, range.upper), Start::no_load);
  // The stride halves each round, so together the strides span the range.
  for (double stride_deg = (range.upper - range.lower) / 2; !best.solved(); stride_deg /= 2) {
    const double centre_deg = best.angle_deg;
    const double reach_deg =
        min(2 * stride_deg, max(centre_deg - range.lower, range.upper - centre_deg));
    if (stride_deg < kEdgeToleranceDeg || !(most_carried(best, reach_deg) >= 1)) {
      return std::nullopt;
    }
    const double uphill_deg = best.carried_per_deg < 0 ? -stride_deg : stride_deg;
    for (const double offset_deg : {uphill_deg, -uphill_deg}) {
      const double angle_deg = clamp(centre_deg + offset_deg, range.lower, range.upper);
      if (angle_deg != centre_deg && best.angle_deg == centre_deg) {
        const Sample sample = curves.solve(angle_deg, Start::no_load);
        best = sample.carried > best.carried ? sample : best;
      }
    }
  }
  return best;
}

// Bisects between a solved angle and an unsolved one, and returns the two that it ends with.
inline std::pair<double, double> close_in(Curves& curves, double solved_deg, double unsolved_deg,
                                          Start start, Knots& knots) {
  while (abs(unsolved_deg - solved_deg) > kEdgeToleranceDeg) {
    const Sample middle = curves.solve((solved_deg + unsolved_deg) / 2, start);
    (middle.solved() ? solved_deg : unsolved_deg) = middle.angle_deg;
    if (middle.solved()) {
      knots.push(middle);
    }
  }
  return {solved_deg, unsolved_deg};
}

// Samples up to the edge of a collapse. Starting each flow from the last is quick. But `power_flow`
// starts from no load and must succeed at the edge too, so the edge is checked that way.
inline void find_edge(Curves& curves, double solved_deg, double unsolved_deg, Knots& knots) {
  const std::size_t before = knots.size();
  curves.at(solved_deg);
  const auto [edge_deg, beyond_deg] =
      close_in(curves, solved_deg, unsolved_deg, Start::last_flow, knots);
  if (curves.solve(beyond_deg, Start::last_flow).solved() ||
      !curves.solve(edge_deg, Start::no_load).solved()) {
    knots.shorten(before);
    close_in(curves, solved_deg, unsolved_deg, Start::no_load, knots);
  }
}

// Samples from a solved angle to `end_deg`, or to the collapse that comes before it.
inline void walk(Curves& curves, double from_deg, double end_deg, Knots& knots) {
  for (double solved_deg = from_deg; solved_deg != end_deg;) {
    const double next_deg = clamp(end_deg, solved_deg - kSpacingDeg, solved_deg + kSpacingDeg);
    const Sample sample = curves.at(next_deg);
    if (!sample.solved()) {
      find_edge(curves, solved_deg, next_deg, knots);
      return;
    }
    knots.push(sample);
    solved_deg = next_deg;
  }
}

template <class Samples>
void sort_by_angle(Samples& samples) {
  std::sort(samples.begin(), samples.end(),
            [](const Sample& a, const Sample& b) { return a.angle_deg < b.angle_deg; });
}

// Appends a knot wherever `slope(sample)` changes sign among the first `samples`, which are sorted.
template <class Slope>
void add_extrema(Curves& curves, Knots& knots, std::size_t samples, Slope slope) {
  for (std::size_t i = 1; i < samples; ++i) {
    if (have_opposite_signs(slope(knots[i - 1]), slope(knots[i])) &&
        knots[i - 1].regime == knots[i].regime) {
      knots.push(curves.extremum(knots[i - 1], knots[i], slope));
    }
  }
}

inline void add_extrema_of_powers(Curves& curves, const Job& job, Knots& knots) {
  const std::size_t samples = knots.size();
  for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
    if (zone >= job.rules.watched.first && zone < job.rules.watched.last) {
      add_extrema(curves, knots, samples,
                  [&](const Sample& at) { return at.curve[kind][zone][member].slope; });
    }
  });
  for (std::size_t rating = 0; job.rules.rated && rating < job.rules.ratings; ++rating) {
    add_extrema(curves, knots, samples, [&](const Sample& at) {
      return squared_share(at, at.offset(), rating, job).slope;
    });
  }
  sort_by_angle(knots);
}

// Leaves the knots empty if no angle has a flow, and else with at least two, which may be equal.
inline void sample_range(Curves& curves, Interval range, Knots& knots) {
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
}

}  // namespace
}  // namespace railphase::detail
