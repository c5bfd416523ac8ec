#include "search/search.hpp"

#include "lanes/plain_line.hpp"
#include "search/factored_line.hpp"
#include "search/least_harm.hpp"
#include "search/model_curves.hpp"
#include "search/set_point.hpp"
#include "search/voltage_curves.hpp"
#include "search/voltage_knots.hpp"

namespace railphase::detail {
namespace {

struct SearchSpace {
  Slot* slots;
  EquivalentSlot* equivalent;
  LinearSlot* linear;
  Response* responses;
  Complex* saved;
  WiredSpace wired;
  FactorSpace factors;

  SearchSpace(Arena& arena, const Network& network, std::size_t count)
      : slots(arena.take<Slot>(count)),
        equivalent(arena.take<EquivalentSlot>(count)),
        linear(arena.take<LinearSlot>(count)),
        responses(arena.take<Response>(count)),
        saved(arena.take<Complex>(2 * count)),
        wired(arena, network.wired ? count : 0),
        factors(arena, network.wired ? count : 0) {}
};

// One lane's trains, laid out in the search's own memory.
struct Scenario {
  const Search& search;
  Arena arena;
  SearchSpace space;
  State state;

  Scenario(const Search& given, std::size_t count)
      : search(given),
        arena(search.memory),
        space(arena, search.job->network, count),
        state{space.slots, count, static_cast<double>(count), 0} {
    for (std::size_t k = 0; k < count; ++k) {
      const LoneTrain& train = search.trains[k];
      fill_slot(search.job->network, state.slots[k], train.chain, train.share,
                {train.p_mw, train.q_mvar});
    }
  }

  // Returns `use(newton_flow)` for this cluster's kind of line.
  template <class Use>
  auto with_newton(Use use) const {
    const Network& network = search.job->network;
    if (network.wired) {
      const FactoredLine line({network, state, space.linear, space.wired}, space.factors);
      return use(NewtonFlow(line, space.responses, space.saved));
    }
    return use(NewtonFlow(PlainLine(network, state, space.linear), space.responses, space.saved));
  }
};

Decision<double> without_domain(double status, double angle_deg) {
  return {status, {kNan, kNan}, {kNan, kNan}, {kNan, kNan}, angle_deg, status, {}, 0};
}

Decision<double> decide(const Job& job, Curves& curves, Interval range, double set_point) {
  Knots knots;
  sample_range(curves, range, knots);
  if (job.rules.moves_voltage) {
    add_kinks_and_extrema(curves, job, knots);
  } else {
    add_extrema_of_powers(curves, job, knots);
  }
  if (knots.empty()) {
    return without_domain(kCollapse, kNan);
  }
  const Spans feasible = feasible_set(curves, knots, job, {kActive, kReactive});
  if (!feasible.empty()) {
    SetPointSearch mode_curves(curves, knots, job.rules.targeted);
    return decide_within(job, mode_curves, nearest_to_zero(feasible), true, set_point);
  }
  const Spans rated = feasible_set(curves, knots, job, {});
  if (rated.empty()) {
    return without_domain(kOverload,
                          job.chooses_angle ? least_overloaded_angle(curves, knots, job) : kNan);
  }
  return without_domain(kCirculating,
                        job.chooses_angle ? least_harmful_angle(curves, knots, job, rated) : kNan);
}

Decision<double> decide_with_voltage(const Job& job, PowerFlowMap& map, Interval range,
                                     double set_point) {
  VoltageCurves curves(map, job.rules);
  Decision<double> decision = decide(job, curves, range, set_point);
  if (job.chooses_angle && decision.status != kCollapse) {
    decision.voltage_offset = curves.at(decision.angle_deg).voltage_offset;
  }
  return decision;
}

}  // namespace

std::size_t search_bytes(const Job& job) {
  Arena counter(nullptr);
  const SearchSpace unused(counter, job.network, job.trains.slots);
  return counter.used_bytes();
}

bool search_flow(const Search& search, std::size_t count, double angle_deg, double magnitude) {
  check_interrupt(search);
  const Scenario scenario(search, count);
  const Complex w = make_source(angle_deg, magnitude).w;
  if (scenario.with_newton([&](auto newton) { return newton.solve(w, Start::no_load); }) < 1) {
    return false;
  }
  for (std::size_t k = 0; k < count; ++k) {
    const Slot& slot = scenario.state.slots[k];
    LoneTrain& train = search.trains[k];
    train.current[0] = slot.current.re;
    train.current[1] = slot.current.im;
    train.voltage[0] = slot.voltage.re;
    train.voltage[1] = slot.voltage.im;
  }
  return true;
}

double search_voltage(const Search& search, std::size_t count, double angle_deg) {
  return Scenario(search, count).with_newton([&](auto newton) {
    ExactCurves map(search, newton);
    return VoltageCurves(map, search.job->rules).at(angle_deg).voltage_offset;
  });
}

Decision<double> search_model(const Search& search, std::size_t count, double set_point) {
  const Job& job = *search.job;
  const Scenario scenario(search, count);
  const Interval range{job.rules.lower_deg, job.rules.upper_deg};
  if (job.model == Model::equivalent) {
    EquivalentCurves curves(search, scenario.state, scenario.space.equivalent);
    return decide(job, curves, range, set_point);
  }
  return scenario.with_newton([&](auto newton) {
    ExactCurves curves(search, newton);
    return job.rules.moves_voltage ? decide_with_voltage(job, curves, range, set_point)
                                   : decide(job, curves, range, set_point);
  });
}

Decision<double> search_series(const Job& job, const LoneSeries& series, double set_point) {
  SeriesCurves curves(series);
  return decide(job, curves, {series.lower_deg, series.upper_deg}, set_point);
}

Decision<double> search_surface(const Job& job, const LoneSeries& surface, double set_point) {
  SurfaceMap map(surface);
  return decide_with_voltage(job, map, {surface.lower_deg, surface.upper_deg}, set_point);
}

}  // namespace railphase::detail
