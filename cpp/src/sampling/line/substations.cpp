#include "substations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace railphase::sampling {
namespace {

constexpr double kNone = -std::numeric_limits<double>::infinity();
// Edges are searched this many at a time, and then one by one.
constexpr std::size_t kStride = 8;

template <std::size_t kZones>
void add_zones(const AreaFlow flow, const AreaSums sums) {
  for (std::size_t row = 0; row < flow.rows; ++row) {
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
}

}  // namespace

void add_flow(const AreaFlow& flow, const AreaSums& sums) {
  if (flow.zones == 1) {
    add_zones<1>(flow, sums);
  } else {
    add_zones<2>(flow, sums);
  }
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
  // The integral up to a time, whose interval is searched for from `far` on.
  const auto up_to = [&](double time_s, std::size_t& far) {
    while (far + kStride < last && edge_s[far + kStride] <= time_s) {
      far += kStride;
    }
    while (far + 1 < last && edge_s[far + 1] <= time_s) {
      ++far;
    }
    return integral_[far] + values_[far] * (time_s - edge_s[far]);
  };
  double best = kNone;
  // `shift_s` is from the edge to the window's start.
  for (const double shift_s : {0.0, -window_s}) {
    std::size_t far = first;
    for (std::size_t near = first; near <= last;) {
      const double from_s = edge_s[near] + shift_s;
      if (from_s + window_s > edge_s[last] + slack_s_) {
        break;
      }
      double skipped_s = edge_s[first] - slack_s_ - from_s;
      if (skipped_s <= 0) {
        const double sum = shift_s < 0 ? integral_[near] - up_to(from_s, far)
                                       : up_to(from_s + window_s, far) - integral_[near];
        best = std::max(best, sum);
        // As a window moves, its sum rises no faster than this, so most need not be tried.
        skipped_s = spread_ > 0 ? (best - sum) / spread_ : 0;
      }
      const double next_s = edge_s[near] + skipped_s - slack_s_;
      ++near;
      while (near + kStride <= last && edge_s[near + kStride] < next_s) {
        near += kStride;
      }
      while (near <= last && edge_s[near] < next_s) {
        ++near;
      }
    }
  }
  return best;
}

void braking_returned(const double* side_mw, std::size_t substations, std::size_t rows,
                      double* returned_mw) {
  std::fill_n(returned_mw, substations * rows, 0.0);
  for (const bool upwards : {true, false}) {
    // What the substation before put into the zone of its own. Nothing feeds a stub's open end.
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

}  // namespace railphase::sampling
