#include "runs.hpp"

#include <algorithm>

namespace railphase::sampling {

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
  for (std::size_t row = 0; row < time_s.size(); ++row) {
    const double now_s = std::max(time_s[row], start_s);
    while (next < count && late(own.time_s[next]) <= now_s) {
      ++next;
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
  }
}

}  // namespace railphase::sampling
