// A batch, one block of lanes at a time. RAILPHASE_KERNEL_SYMBOL names each instruction set's copy.
#include "kernels.hpp"
#include "lanes/arena.hpp"
#include "lanes/equivalent_model.hpp"
#include "lanes/exact_model.hpp"
#include "lanes/folded_zones.hpp"
#include "lanes/handover.hpp"
#include "lanes/plain_line.hpp"
#include "lanes/rising_domain.hpp"
#include "lanes/scatter.hpp"
#include "lanes/voltage_domain.hpp"
#include "lanes/wired_line.hpp"

namespace railphase::detail {
namespace {

struct Workspace {
  Staged* staged;
  Slot* slots;
  Slot* folded_slots;
  EquivalentSlot* equivalent;
  LinearSlot* linear;
  Response* responses;
  Surface* surface;
  WiredSpace wired;
  LoneTrain* lone_trains;
  std::byte* search_memory;

  Workspace(Arena& arena, const Job& job, std::size_t count)
      : staged(arena.take<Staged>(count + kFewSlots)),
        slots(arena.take<Slot>(count)),
        folded_slots(arena.take<Slot>(kFoldsZones ? count : 0)),
        equivalent(arena.take<EquivalentSlot>(count)),
        linear(arena.take<LinearSlot>(count)),
        responses(
            arena.take<Response>(count * (job.rules.moves_voltage ? kSurfaceTerms : kMaxOrder))),
        surface(arena.take<Surface>(job.rules.moves_voltage ? 1 : 0)),
        wired(arena, job.network.wired ? count : 0),
        lone_trains(arena.take<LoneTrain>(count)),
        search_memory(arena.take<std::byte>(search_bytes(job))) {}
};

template <class FlowModel>
class Block {
 public:
  Block(const Search& search, Rows rows, const Workspace& space, const State& state,
        FlowModel& model)
      : job_(*search.job),
        search_(search),
        rows_(rows),
        space_(space),
        state_(state),
        model_(model) {}

  void solve() {
    const Real set_point = LaneReader(job_.set_point, rows_)[0];
    if (job_.task == Task::flow) {
      Real magnitude = 1;
      if (job_.voltage_kv.data != nullptr) {
        magnitude = LaneReader(job_.voltage_kv, rows_)[0] / job_.network.voltage_kv;
      }
      write_flow(flow_at(make_source(set_point, magnitude), Mask(true)));
      return;
    }
    Series series;
    Mask covered(false);
    Decision<Real> decision = decide(series, covered, set_point);
    if (job_.task != Task::control) {
      write_domain(job_.output.domain, rows_, decision);
    }
    if (job_.task == Task::domain) {
      return;
    }
    const Solved flow =
        job_.chooses_angle ? flow_of(decision, series, covered) : hold_angle(decision, set_point);
    if (job_.task != Task::control) {
      write_flow(flow);
    }
    const Real angle_deg = select(flow.lanes, decision.angle_deg, kNan);
    write_table<1>(job_.output.angle_deg, rows_, &angle_deg);
    write_status(job_.output.status, rows_, select(flow.lanes, decision.status, kCollapse));
    if (job_.output.voltage_kv != nullptr) {
      write_source_voltage(job_, rows_, decision.voltage_offset, flow.lanes);
    }
  }

 private:
  // The trains' voltages are in the slots.
  struct Solved {
    Mask lanes;
    ZoneEnds powers;
  };

  // Sets `covered` to the lanes whose angle the series covers.
  Decision<Real> decide(Series& series, Mask& covered, Real set_point) {
    if constexpr (FlowModel::kExact) {
      if (job_.rules.moves_voltage) {
        expand(model_, state_, job_, *space_.surface);
        VoltageDomain domain(job_, *space_.surface);
        Decision<Real> decision = decide_on(*space_.surface, domain, set_point);
        if (job_.rules.mode == Mode::fixed_angle) {
          decision.voltage_offset = voltage_at(set_point);
        }
        return decision;
      }
    }
    expand(model_, state_, job_, series);
    RisingDomain domain(job_, series);
    const Decision<Real> decision = decide_on(series, domain, set_point);
    covered = domain.covered();
    return decision;
  }

  // The lanes decide, and hand over the rows that they cannot vouch for.
  template <class Expansion, class Domain>
  Decision<Real> decide_on(const Expansion& expansion, Domain& domain, Real set_point) {
    Decision<Real> decision = domain.decide(set_point);
    const Mask doubtful = used_lanes(rows_) && !domain.trusted();
    for (std::size_t lane = 0; any(doubtful) && lane < kLanes; ++lane) {
      if (in_lane(doubtful, lane)) {
        const double own = lane_of(set_point, lane);
        const Job job = job_of_lane(job_, lane);
        const Search search{&job, search_.trains, search_.memory, search_.interrupt};
        take_back(decision, lane,
                  in_lane(domain.covered(), lane) ? hand_over(job, expansion, lane, own)
                                                  : search_model(search, copy_lane(lane), own));
      }
    }
    return decision;
  }

  std::size_t copy_lane(std::size_t lane) const {
    return copy_trains(search_, state_, space_.staged, lane);
  }

  // The offset that goes with a fixed angle, which may lie outside the surface's window.
  Real voltage_at(Real angle_deg) const {
    const Surface& surface = *space_.surface;
    const HeldCurves curves(surface, job_.rules);
    const Held held = curves.reactive_at(angle_deg);
    const Mask known =
        surface.accurate && abs(angle_deg) <= reach_deg(surface.window) && curves.is_sound(held);
    Real offset = only(known, held.choice.held.value);
    for (std::size_t lane = 0; lane < rows_.count; ++lane) {
      if (!in_lane(known, lane)) {
        const double own_deg = lane_of(angle_deg, lane);
        set_lane(offset, lane, search_voltage(search_, copy_lane(lane), own_deg));
      }
    }
    return offset;
  }

  Solved hold_angle(Decision<Real>& decision, Real angle_deg) {
    const Solved flow = flow_at(make_source(angle_deg, 1 + decision.voltage_offset), Mask(true));
    decision.angle_deg = angle_deg;
    decision.status = judge_fixed_angle(job_, angle_deg, flow.powers);
    return flow;
  }

  Solved flow_of(const Decision<Real>& decision, const Series& series, Mask covered) {
    const Mask wanted = used_lanes(rows_) && decision.status != kCollapse;
    const Real angle_deg = only(wanted, decision.angle_deg);
    Solved flow{Mask(false), zero_ends()};
    if (const Mask rest = wanted && !covered; any(rest)) {
      flow = flow_at(make_source(angle_deg, 1 + only(rest, decision.voltage_offset)), rest);
    }
    if (any(covered) && job_.task != Task::control) {
      const Powers summed = series.at(angle_deg);
      const auto value = [&](Kind kind, std::size_t zone, std::size_t member) {
        return summed.curve[kind][zone][member].value;
      };
      flow.powers = select(covered, powers_of_curves(value), flow.powers);
      model_.sum_voltages(series.own_degree, angle_deg, covered);
    }
    flow.lanes = flow.lanes || (wanted && covered);
    return flow;
  }

  Solved flow_at(const Source& source, Mask wanted) {
    Mask solved = model_.solve(source, wanted);
    if (FlowModel::kExact && any(wanted && !solved)) {
      solved = hand_over_flows(search_, state_, space_.staged, wanted && !solved, source) || solved;
    }
    return {solved, substation_powers(job_.network, model_.supplied(), source)};
  }

  void write_flow(const Solved& flow) const {
    prefetch_field(job_.trains.q_mvar, rows_);
    write_voltages(job_, rows_, state_, space_.staged, flow.lanes);
    if (job_.network.zones == 1) {
      write_zones<1>(job_, rows_, state_, flow.powers, flow.lanes);
    } else {
      write_zones<2>(job_, rows_, state_, flow.powers, flow.lanes);
    }
  }

  const Job& job_;
  const Search& search_;
  Rows rows_;
  const Workspace& space_;
  const State& state_;
  FlowModel& model_;
};

std::size_t working_bytes(const Job& job) {
  Arena counter(nullptr);
  const Workspace unused(counter, job, job.trains.slots);
  return counter.used_bytes();
}

bool solve_blocks(const Job& job, std::size_t first, std::size_t last, std::byte* memory,
                  Interrupt* interrupt) {
  Arena arena(memory);
  const Workspace space(arena, job, job.trains.slots);
  const Search search{&job, space.lone_trains, space.search_memory, interrupt};
  State state{space.slots, 0, 0, 0};
  for (std::size_t row = first; row < last; row += kLanes) {
    const Rows rows{row, last - row < kLanes ? last - row : kLanes};
    if (!gather(job, rows, space.staged, state)) {
      release_wide_registers();
      return false;
    }
    const auto solve = [&](auto&& model) { Block(search, rows, space, state, model).solve(); };
    if (job.network.wired) {
      WiredLine line(job.network, state, space.linear, space.wired);
      solve(ExactModel(line, space.responses));
    } else if (job.model == Model::equivalent) {
      solve(EquivalentModel(job.network, state, space.equivalent));
    } else if constexpr (kFoldsZones) {
      solve(FoldedModel(job.network, rows, state, space.staged, space.folded_slots, space.linear,
                        space.responses));
    } else {
      PlainLine line(job.network, state, space.linear);
      solve(ExactModel(line, space.responses));
    }
  }
  release_wide_registers();
  return true;
}

// Gives each block a job of its own, whose stubs are laid out as `fed_into_stub` reads them.
RAILPHASE_OWN_FRAME bool solve_with_stubs(const Job& job, std::size_t first, std::size_t last,
                                          std::byte* memory, Interrupt* interrupt) {
  double columns[kMaxStubs * kStubColumns][kLanes];
  Job own = job;
  own.stubs = {&columns[0][0], sizeof(double), sizeof(columns[0])};
  const std::size_t count = (job.rules.ratings - job.network.zones - 1) * kStubColumns;
  for (std::size_t row = first; row < last; row += kLanes) {
    const std::size_t end = last - row < kLanes ? last : row + kLanes;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      for (std::size_t column = 0; column < count; ++column) {
        columns[column][lane] = entry(job.stubs, row + lane < end ? row + lane : row, column);
      }
    }
    if (!solve_blocks(own, row, end, memory, interrupt)) {
      return false;
    }
  }
  return true;
}

bool solve_rows(const Job& job, std::size_t first, std::size_t last, std::byte* memory,
                Interrupt* interrupt) {
  return job.stubs.data == nullptr ? solve_blocks(job, first, last, memory, interrupt)
                                   : solve_with_stubs(job, first, last, memory, interrupt);
}

}  // namespace

const Kernel RAILPHASE_KERNEL_SYMBOL{working_bytes, solve_rows};

}  // namespace railphase::detail
