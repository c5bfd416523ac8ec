#include "search/search.hpp"

#include "search/least_harm.hpp"
#include "search/model_curves.hpp"
#include "search/set_point.hpp"

namespace railphase::detail {
namespace {

Decision<double> without_domain(double status, double angle_deg) {
  return {status, {kNan, kNan}, {kNan, kNan}, {kNan, kNan}, angle_deg, status};
}

Decision<double> decide(const Job& job, Curves& curves, Interval range, double set_point) {
  const Rules& rules = job.rules;
  Knots knots;
  place_knots(curves, range, rules.watched, knots);
  if (knots.empty()) {
    return without_domain(kCollapse, kNan);
  }
  const Intervals feasible = feasible_set(curves, knots, rules, {kActive, kReactive});
  if (feasible.empty()) {
    return without_domain(kCirculating,
                          job.chooses_angle ? least_harmful_angle(curves, knots, rules) : kNan);
  }
  SetPointSearch mode_curves(curves, knots, rules.targeted);
  return decide_within(job, mode_curves, nearest_to_zero(feasible), true, set_point);
}

}  // namespace

std::size_t search_bytes(std::size_t slots) {
  Arena counter(nullptr);
  const SearchSpace unused(counter, slots);
  return counter.used_bytes();
}

bool search_flow(const Search& search, std::size_t count, double angle_deg) {
  check_interrupt(search);
  Arena arena(search.memory);
  const SearchSpace space(arena, count);
  const State state = lone_state(search, count, space.slots);
  if (NewtonFlow(state, space.linear, space.responses, space.saved).solve(phasor(angle_deg)) < 1) {
    return false;
  }
  for (std::size_t k = 0; k < count; ++k) {
    const Slot& slot = state.slots[k];
    LoneTrain& train = search.trains[k];
    train.current[0] = slot.current.re;
    train.current[1] = slot.current.im;
    train.voltage[0] = slot.voltage.re;
    train.voltage[1] = slot.voltage.im;
  }
  return true;
}

Decision<double> search_model(const Search& search, std::size_t count, double set_point) {
  const Job& job = *search.job;
  Arena arena(search.memory);
  const SearchSpace space(arena, count);
  const State state = lone_state(search, count, space.slots);
  const Interval range{job.rules.lower_deg, job.rules.upper_deg};
  if (job.model == Model::exact) {
    ExactCurves curves(search, state, space);
    return decide(job, curves, range, set_point);
  }
  EquivalentCurves curves(search, state, space);
  return decide(job, curves, range, set_point);
}

Decision<double> search_series(const Job& job, const LoneSeries& series, double set_point) {
  SeriesCurves curves(series);
  return decide(job, curves, {series.lower_deg, series.upper_deg}, set_point);
}

}  // namespace railphase::detail
