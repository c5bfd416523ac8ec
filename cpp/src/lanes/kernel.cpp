// A batch, one block of lanes at a time. RAILPHASE_KERNEL_SYMBOL names this compilation of it.
#include "kernels.hpp"
#include "lanes/arena.hpp"
#include "lanes/equivalent_model.hpp"
#include "lanes/exact_model.hpp"
#include "lanes/handover.hpp"
#include "lanes/rising_domain.hpp"
#include "lanes/scatter.hpp"

namespace railphase::detail {
namespace {

struct Workspace {
  Staged* staged;
  Slot* slots;
  EquivalentSlot* equivalent;
  LinearSlot* linear;
  Response* responses;
  LoneTrain* lone_trains;
  std::byte* search_memory;

  Workspace(Arena& arena, std::size_t count)
      : staged(arena.take<Staged>(count)),
        slots(arena.take<Slot>(count)),
        equivalent(arena.take<EquivalentSlot>(count)),
        linear(arena.take<LinearSlot>(count)),
        responses(arena.take<Response>(count * kMaxOrder)),
        lone_trains(arena.take<LoneTrain>(count)),
        search_memory(arena.take<std::byte>(search_bytes(count))) {}
};

template <class FlowModel>
class Block {
 public:
  Block(const Search& search, Rows rows, const Staged* staged, const State& state, FlowModel model)
      : job_(*search.job),
        search_(search),
        rows_(rows),
        staged_(staged),
        state_(state),
        model_(model) {}

  void solve() {
    const Real set_point = LaneReader(job_.set_point, rows_)[0];
    if (job_.task == Task::flow) {
      flow_at(set_point);
      return;
    }
    Series series;
    Mask covered(false);
    Decision<Real> decision = decide(series, covered, set_point);
    write_domain(job_.output.domain, rows_, decision);
    if (job_.task == Task::domain) {
      return;
    }
    const Verdict verdict = job_.rules.mode == Mode::fixed_angle
                                ? hold_angle(decision, set_point)
                                : flow_near(series, covered, decision);
    const Real angle_deg = select(verdict.solved, decision.angle_deg, kNan);
    write_table<1>(job_.output.angle_deg, rows_, &angle_deg);
    write_status(job_.output.status, rows_, select(verdict.solved, decision.status, kCollapse));
  }

 private:
  struct Verdict {
    Mask solved;
    Mask breaks_limit;
  };

  Decision<Real> decide(Series& series, Mask& covered, Real set_point) {
    expand(model_, state_, job_, series);
    RisingDomain domain(job_, series);
    Decision<Real> decision = domain.decide(set_point);
    covered = domain.covered();
    const Mask doubtful = used_lanes(rows_) && !domain.trusted();
    for (std::size_t lane = 0; any(doubtful) && lane < kLanes; ++lane) {
      if (in_lane(doubtful, lane)) {
        const double own = lane_of(set_point, lane);
        take_back(decision, lane,
                  in_lane(covered, lane)
                      ? hand_over_series(job_, series, lane, own)
                      : search_model(search_, copy_trains(search_, state_, staged_, lane), own));
      }
    }
    return decision;
  }

  Verdict hold_angle(Decision<Real>& decision, Real angle_deg) {
    const Verdict verdict = flow_at(angle_deg);
    const Mask allowed = angle_deg >= job_.rules.lower_deg && angle_deg <= job_.rules.upper_deg;
    decision.angle_deg = angle_deg;
    decision.status = select(allowed && !verdict.breaks_limit, kOk, kCirculating);
    return verdict;
  }

  Verdict flow_at(Real angle_deg) {
    const Complex w = phasor(angle_deg);
    return finish_flow(angle_deg, w, Mask(true), model_.solve(angle_deg, w, Mask(true)));
  }

  Verdict flow_near(const Series& series, Mask covered, const Decision<Real>& decision) {
    const Mask wanted = decision.status != kCollapse;
    const Real angle_deg = only(wanted, decision.angle_deg);
    const Complex w = phasor(angle_deg);
    const Mask solved = model_.solve_near(series, covered, angle_deg, w, wanted);
    return finish_flow(angle_deg, w, wanted, solved);
  }

  Verdict finish_flow(Real angle_deg, Complex w, Mask wanted, Mask solved) {
    if (FlowModel::kIterative && any(wanted && !solved)) {
      solved = hand_over_flows(search_, state_, staged_, wanted && !solved, angle_deg) || solved;
    }
    const ZoneEnds powers = substation_powers(job_.network, supplied_currents(state_), w);
    write_voltages(job_, rows_, state_, staged_, solved);
    return {solved, job_.network.zones == 1 ? write_zones<1>(job_, rows_, state_, powers, solved)
                                            : write_zones<2>(job_, rows_, state_, powers, solved)};
  }

  const Job& job_;
  const Search& search_;
  Rows rows_;
  const Staged* staged_;
  const State& state_;
  FlowModel model_;
};

std::size_t working_bytes(std::size_t slots) {
  Arena counter(nullptr);
  const Workspace unused(counter, slots);
  return counter.used_bytes();
}

bool solve_rows(const Job& job, std::size_t first, std::size_t last, std::byte* memory,
                Interrupt* interrupt) {
  Arena arena(memory);
  const Workspace space(arena, job.trains.slots);
  const Search search{&job, space.lone_trains, space.search_memory, interrupt};
  State state{space.slots, 0, 0, 0};
  for (std::size_t row = first; row < last; row += kLanes) {
    const Rows rows{row, last - row < kLanes ? last - row : kLanes};
    if (!gather(job, rows, space.staged, state)) {
      release_wide_registers();
      return false;
    }
    if (job.model == Model::exact) {
      const ExactModel model(state, space.linear, space.responses);
      Block<ExactModel>(search, rows, space.staged, state, model).solve();
    } else {
      const EquivalentModel model(job.network, state, space.equivalent);
      Block<EquivalentModel>(search, rows, space.staged, state, model).solve();
    }
  }
  release_wide_registers();
  return true;
}

}  // namespace

const Kernel RAILPHASE_KERNEL_SYMBOL{working_bytes, solve_rows};

}  // namespace railphase::detail
