// The exact AC power flow by plain iteration: currents from voltages, c = load / conj(v), and
// voltages from currents. Only the high-voltage solution attracts this iteration. Near the line's
// limit it slows down; such lanes give up early, and search/newton_flow.hpp takes them over.
//
// A `Line` (plain_line.hpp, wired_line.hpp) is the linear network between the trains. It has:
//   state, linear                 the trains' slots
//   unloaded(slot, w)             the voltage there without any load
//   own_drop(slot)                roughly what the train's load alone takes off that
//   supply(sums, slot, current)   adds the parts of a current that the two substations supply
//   start_sweeps(w, visit)        calls visit(slot, unloaded voltage), which sets its current
//   sweep(visit)                  calls visit(slot, voltage) with the voltages that the slots'
//                                 currents give; it may replace that slot's current
//   last_sweep(visit)             the same for a visit that leaves the currents alone
//   scenario_total(sum)           adds up a sum over the lanes that one scenario is spread across
//   stress(source)                bounds the drop at any train over the least unloaded |v|^2
//   linearise()                   at the slots' flow; true on the high-voltage branch
//   solve_linear(source_of, w_change, response, weight, active, visit)
//                                 the response to source_of(k) at each slot and to a change of w,
//                                 with a negligible error once its square is multiplied by
//                                 `weight`; it calls visit(k, response[k]) for each
#pragma once

#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

// Bounds the sum of the errors of all trains' currents, and so the error of any substation's power.
constexpr double kFlowErrorMva = 5e-7;
// A lane gives up unless each pass shrinks the change by a third.
constexpr double kSlowestContraction = 2.0 / 3;

template <class Line>
RAILPHASE_INLINE ZoneEnds supplied_currents(const Line& line) {
  ZoneEnds sums = zero_ends();
  for (const Slot& slot : line.state) {
    line.supply(sums, slot, slot.current);
  }
  return sums;
}

constexpr double kProvableStress = 0.15;

// The most error that can remain for each unit of the last pass's change: r / (1 - r), if passes
// contract by r. A stress s <= 0.15 proves r <= 1.5 s. Heavier lanes rely on the contraction that
// they show.
RAILPHASE_INLINE Real error_per_change(Real stress) {
  return select(stress <= kProvableStress, stress * 2,
                kSlowestContraction / (1 - kSlowestContraction));
}

// Sorts the lanes of an iteration into those that have converged, have given up, or go on.
struct Convergence {
  Mask active;
  Mask converged{false};
  Real allowed = kNoLimit;

  RAILPHASE_INLINE bool goes_on(Real squared_change, Mask settled) {
    converged = converged || (active && settled);
    active = active && !settled && squared_change < allowed;
    allowed = squared_change * (kSlowestContraction * kSlowestContraction);
    return any(active);
  }
};

// The first passes from no load, which are not checked for convergence. Only one of them divides:
// the others update 1 / |v|^2 by a Newton step, which keeps it more accurate than v itself.
template <class Line>
RAILPHASE_INLINE void approach_flow(Line& line, Complex w) {
  line.start_sweeps(w, [](Slot& slot, Complex voltage) { slot.current = slot.load * voltage; });
  // A drop d raises the currents, which deepens the drop: for a train alone, by about
  // |d|^2 (1 + 2 Re d). Subtracting that now saves more than a pass. The extra drop is in phase
  // with the voltage, which is nearly real.
  line.sweep([](Slot& slot, Complex voltage) {
    const Complex drop = slot.driven - voltage;
    voltage.re = sub_product(voltage.re, norm(drop), add_product(1, drop.re, 2));
    slot.per_norm = 1 / norm(voltage);
    slot.current = slot.load * voltage * slot.per_norm;
  });
  for (int pass = 1; pass < Line::kUncheckedSweeps; ++pass) {
    line.sweep([](Slot& slot, Complex voltage) {
      slot.per_norm *= sub_product(2, norm(voltage), slot.per_norm);
      slot.current = slot.load * voltage * slot.per_norm;
    });
  }
}

// Returns the lanes among `active` that converged, and leaves their flow in the slots.
template <class Line>
Mask solve_flow(const Line& given, const Source& source, Mask active) {
  // No store can alias a local copy, so the compiler keeps its fields in registers.
  Line line = given;
  approach_flow(line, source.w);
  const Real stress = line.stress(source);
  const Real gain = error_per_change(stress);
  // By Cauchy-Schwarz, trains * sum |change|^2 bounds the squared sum of the changes. The proof
  // behind the gain holds near the solution, so the change itself must be small too.
  const Real scale = max(gain * gain * line.state.trains, 1e-4);
  Convergence convergence{active};
  // A heavy lane's start could chance on the low-voltage solution, where the change is small too.
  // So it settles only in a pass that shrinks the change, which its first cannot show.
  Real shrunk = -1;
  for (bool goes_on = any(active); goes_on;) {
    // Zone by zone, so that folded_zones.hpp gets the very same sum.
    Real in_zone[] = {0, 0};
    line.sweep([&](Slot& slot, Complex voltage) {
      const Complex current = slot.load * voltage * (1 / norm(voltage));
      const Real own = norm(current - slot.current);
      in_zone[0] += only(!slot.second_zone, own);
      in_zone[1] += only(slot.second_zone, own);
      slot.current = select(convergence.active, current, slot.current);
    });
    const Real change = line.scenario_total(in_zone[0] + in_zone[1]);
    const Mask contracts = stress <= kProvableStress || change <= shrunk;
    goes_on =
        convergence.goes_on(change, contracts && change * scale <= kFlowErrorMva * kFlowErrorMva);
    shrunk = convergence.allowed;
  }
  line.last_sweep([](Slot& slot, Complex voltage) { slot.voltage = voltage; });
  return convergence.converged;
}

}  // namespace
}  // namespace railphase::detail
