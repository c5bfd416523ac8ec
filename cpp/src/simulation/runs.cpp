#include "runs.hpp"

#include <algorithm>

namespace railphase::simulation {
namespace {

// Times are "in step" with a run while each lies in the interval of its samples that follows the
// previous time's, so that none needs a search. Fewer than this are not worth a loop of their own.
constexpr std::size_t kFewestInStep = 8;
// Where too few were in step, this many times are taken one by one before the next try.
constexpr std::size_t kSingly = 32;

// How many of the first times are in step, starting in the interval after the sample `before`.
std::size_t count_in_step(const Run& run, std::size_t before, std::span<const double> time_s) {
  const std::size_t most = std::min(time_s.size(), run.time_s.size() - before - 1);
  const double* const planned_s = &run.time_s[before];
  std::size_t count = 0;
  while (count < most && planned_s[count] + run.delay_s <= time_s[count] &&
         time_s[count] < planned_s[count + 1] + run.delay_s) {
    ++count;
  }
  return count;
}

// Interpolates one column at times that are in step. With no branch, the loop vectorises.
void sample_in_step(const Run& run, std::size_t before, std::span<const double> time_s,
                    Column column, double factor, double* out) {
  if (column.stride == 0) {
    std::fill_n(out, time_s.size(), column[0] * factor);
    return;
  }
  const double* const planned_s = &run.time_s[before];
  const double delay_s = run.delay_s;
  for (std::size_t row = 0; row < time_s.size(); ++row) {
    const double from_s = planned_s[row] + delay_s, span_s = planned_s[row + 1] + delay_s - from_s;
    const double from = column[before + row] * factor;
    const double rise = column[before + row + 1] * factor - from;
    out[row] = rise / span_s * (time_s[row] - from_s) + from;
  }
}

}  // namespace

void sample_run(const Run& run, std::span<const double> time_s, double* position_km, double* p_mw,
                double* q_mvar) {
  if (time_s.empty()) {
    return;
  }
  const Run own = run;  // A copy, which the compiler knows that the outputs do not overlap.
  const auto late = [&](double planned_s) { return planned_s + own.delay_s; };
  const std::size_t count = own.time_s.size();
  const double start_s = late(own.time_s[0]);
  auto next = static_cast<std::size_t>(
      std::ranges::upper_bound(own.time_s, std::max(time_s[0], start_s), {}, late) -
      own.time_s.begin());
  for (std::size_t row = 0, retry = 0; row < time_s.size();) {
    const double now_s = std::max(time_s[row], start_s);
    while (next < count && late(own.time_s[next]) <= now_s) {
      ++next;
    }
    // Most runs are sampled at the study's own step.
    if (row >= retry) {
      const auto in_step = time_s.subspan(row, count_in_step(own, next - 1, time_s.subspan(row)));
      if (in_step.size() >= kFewestInStep) {
        sample_in_step(own, next - 1, in_step, own.position_km, 1, position_km + row);
        sample_in_step(own, next - 1, in_step, own.p_mw, own.load_factor, p_mw + row);
        sample_in_step(own, next - 1, in_step, own.q_mvar, own.load_factor, q_mvar + row);
        row += in_step.size();
        next += in_step.size() - 1;
        continue;
      }
      retry = row + kSingly;
    }
    const double before_s = late(own.time_s[next - 1]);
    const bool between = next < count && now_s > before_s;
    const double span_s = between ? late(own.time_s[next]) - before_s : 0;
    const auto value = [&](const Column& column, double factor) {
      const double before = column[next - 1] * factor;
      // A value that stays the same, as Q often does, needs no division.
      const double rise = between ? column[next] * factor - before : 0;
      return rise == 0 ? before : rise / span_s * (now_s - before_s) + before;
    };
    position_km[row] = value(own.position_km, 1);
    p_mw[row] = value(own.p_mw, own.load_factor);
    q_mvar[row] = value(own.q_mvar, own.load_factor);
    ++row;
  }
}

}  // namespace railphase::simulation
