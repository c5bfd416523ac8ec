#include "substations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace railphase::simulation {
namespace {

constexpr double kNone = -std::numeric_limits<double>::infinity();

template <std::size_t kZones>
bool add_zones(const AreaFlow flow, const AreaSums sums) {
  bool collapsed = false;
  for (std::size_t row = 0; row < flow.rows; ++row) {
    if (std::isnan(flow.loss_mw[row])) {
      collapsed = true;
      sums.loss_mw[row] = sums.active_circulation_mw[row] = sums.reactive_circulation_mvar[row] = 0;
      continue;
    }
    sums.loss_mw[row] = flow.loss_mw[row];
    std::complex<double> adjustable_mva = sums.adjustable_mva[row];
    double active_mw = 0, reactive_mvar = 0;
    for (std::size_t zone = 0; zone < kZones; ++zone) {
      const std::size_t cell = row * kZones + zone;
      adjustable_mva += flow.adjustable_mva[cell];
      if (sums.neutral_mva[zone] != nullptr) {
        sums.neutral_mva[zone][row] += flow.neutral_mva[cell];
        active_mw += flow.active_circulation_mw[cell];
        reactive_mvar += flow.reactive_circulation_mvar[cell];
      }
    }
    sums.adjustable_mva[row] = adjustable_mva;
    sums.active_circulation_mw[row] = active_mw;
    sums.reactive_circulation_mvar[row] = reactive_mvar;
  }
  return collapsed;
}

}  // namespace

bool add_flow(const AreaFlow& flow, const AreaSums& sums) {
  return flow.zones == 1 ? add_zones<1>(flow, sums) : add_zones<2>(flow, sums);
}

BareBus bare_bus(std::span<const double> length_s, Column line_mw, Column braking_mw,
                 double export_limit_mw) {
  BareBus bus;
  for (std::size_t row = 0; row < length_s.size(); ++row) {
    // Exact, and with no branch on a sign that changes all the time.
    const double demand_mw = (std::abs(line_mw[row]) + line_mw[row]) / 2;
    const double returned_mw = demand_mw - line_mw[row];
    bus.to_line_mws += demand_mw * length_s[row];
    bus.from_line_mws += returned_mw * length_s[row];
    bus.exported_mws += std::min(returned_mw, export_limit_mw) * length_s[row];
    bus.braking_mws += std::min(returned_mw, braking_mw[row]) * length_s[row];
  }
  return bus;
}

WindowMeans::WindowMeans(std::span<const double> edges_s, std::span<const double> values,
                         double slack_s)
    : edges_s_(edges_s), values_(values), slack_s_(slack_s), integral_(edges_s.size()) {
  double sum = 0, least = 0, most = 0;
  bool has_gaps = false;
  double* const integral = integral_.data();
  for (std::size_t row = 0; row < values.size(); ++row) {
    has_gaps |= std::isnan(values[row]);
    const double value = std::isnan(values[row]) ? 0 : values[row];
    sum += value * (edges_s[row + 1] - edges_s[row]);
    least = std::min(least, value);
    most = std::max(most, value);
    integral[row + 1] = sum;
  }
  spread_ = most - least;
  if (const double span_s = edges_s.back() - edges_s.front(); span_s > 0) {
    rows_per_s_ = static_cast<double>(values.size()) / span_s;
  }
  for (std::size_t row = 0; has_gaps && row < values.size(); ++row) {
    if (std::isnan(values[row])) {
      gaps_.push_back(row);
    }
  }
  gaps_.push_back(values.size());
}

double WindowMeans::highest(double window_s) const {
  double best = kNone;
  std::size_t first = 0;
  for (const std::size_t gap : gaps_) {
    if (gap > first) {
      best = std::max(best, highest_sum(first, gap, window_s));
    }
    first = gap + 1;
  }
  return best == kNone ? std::numeric_limits<double>::quiet_NaN() : best / window_s;
}

// Between two edges with no NaN between them.
double WindowMeans::highest_sum(std::size_t first, std::size_t last, double window_s) const {
  const double* const edge_s = edges_s_.data();
  const double last_start_s = edge_s[last] - window_s;
  if (last_start_s < edge_s[first] - slack_s_) {
    return kNone;
  }
  // The interval that holds a time. Most intervals are one step long, so a guess is near.
  const auto find = [&](double time_s, std::size_t guess) {
    std::size_t row = std::min(guess, last - 1);
    while (row > first && edge_s[row] > time_s) {
      --row;
    }
    while (row + 1 < last && edge_s[row + 1] <= time_s) {
      ++row;
    }
    return row;
  };
  const auto up_to = [&](double time_s, std::size_t row) {
    return integral_[row] + values_[row] * (time_s - edge_s[row]);
  };
  const double seconds_per_sum = spread_ > 0 ? 1 / spread_ : 0;
  double best = kNone, from_s = edge_s[first], to_s = from_s + window_s;
  std::size_t near = first, far = first;
  while (true) {
    near = find(from_s, near);
    far = find(to_s, far);
    const double sum = up_to(to_s, far) - up_to(from_s, near);
    best = std::max(best, sum);
    if (from_s >= last_start_s || to_s >= edge_s[last]) {
      return best;
    }
    // Moving the window by a second adds at most the values' spread (highest less lowest) to its
    // sum. So no window within the next `safe_s` can beat the best, and those are skipped.
    const double safe_s = std::min((best - sum) * seconds_per_sum, last_start_s - from_s);
    const double near_s = edge_s[near + 1] - from_s, far_s = edge_s[far + 1] - to_s;
    if (safe_s > std::min(near_s, far_s) + slack_s_) {
      const auto rows = static_cast<std::size_t>(safe_s * rows_per_s_);
      near += rows;
      far += rows;
      from_s += safe_s;
      to_s = std::max(to_s, from_s + window_s);
    } else if (near_s < far_s) {
      // Neither end ever moves back, whatever the rounding, so the search ends.
      from_s = edge_s[near + 1];
      to_s = std::max(to_s, from_s + window_s);
    } else {
      to_s = edge_s[far + 1];
      from_s = std::max(from_s, to_s - window_s);
    }
  }
}

void braking_returned(const double* side_mw, std::size_t substations, std::size_t rows,
                      double* returned_mw) {
  std::fill_n(returned_mw, substations * rows, 0.0);
  for (const bool upwards : {true, false}) {
    // What the previous substation fed towards this one, less the braking power that it only
    // passed on. It starts at 0, since nothing feeds a stub's open end.
    std::vector<double> added_mw(rows);
    for (std::size_t step = 0; step < substations; ++step) {
      const std::size_t number = upwards ? step : substations - 1 - step;
      const double* const back_mw = side_mw + (number + (upwards ? 0 : substations)) * rows;
      const double* const ahead_mw = side_mw + (number + (upwards ? substations : 0)) * rows;
      for (std::size_t row = 0; row < rows; ++row) {
        const double leaving_mw = -back_mw[row], onward_mw = std::max(ahead_mw[row], 0.0);
        // All else that leaves the zone is from braking.
        const double arriving_mw = std::max(leaving_mw - added_mw[row], 0.0);
        const double taken_mw = std::min(arriving_mw, std::max(leaving_mw - onward_mw, 0.0));
        returned_mw[number * rows + row] += taken_mw;
        added_mw[row] = onward_mw - (arriving_mw - taken_mw);
      }
    }
  }
}

void store_levels(std::span<const double> changes_mwh, double initial_mwh, double full_mwh,
                  double* levels_mwh) {
  double level_mwh = initial_mwh;
  for (const double change_mwh : changes_mwh) {
    level_mwh = std::clamp(level_mwh + change_mwh, 0.0, full_mwh);
    *levels_mwh++ = level_mwh;
  }
}

}  // namespace railphase::simulation
