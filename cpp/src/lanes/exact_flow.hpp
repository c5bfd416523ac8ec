// The exact AC power flow by plain iteration. For the trains j on train k's chain:
//
//   v_k = 1 + x_k (w - 1) - |Z|/U^2 * sum min(x_j, x_k) (1 - max(x_j, x_k)) c_j
//   c_k = load_k / conj(v_k)
//
// In sorted order the sum is one running sum from each end, so a pass is O(trains). Only the
// high-voltage solution attracts this iteration. Near the line's limit it slows down; such lanes
// give up early, and search/newton_flow.hpp takes them over.
#pragma once

#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

// Bounds the sum of the errors of all trains' currents, and so the error of any substation's power.
constexpr double kFlowErrorMva = 5e-7;
// A lane gives up unless each pass shrinks the change by a third.
constexpr double kSlowestContraction = 2.0 / 3;
// Ordinary loads need at least this many passes before a check could succeed.
constexpr int kUncheckedPasses = 5;

// One pass: takes each train's current from `current_of(slot)`, and sets the voltages they cause.
template <class CurrentOf>
RAILPHASE_INLINE void sweep(const State& state, Complex w, CurrentOf current_of) {
  Complex before{};
  for (Slot& slot : state) {
    const Complex current = current_of(slot);
    before = add_product(only(slot.follows, before), current, slot.share);
    slot.current = current;
    slot.partial = before;
  }
  const Complex rise = w - Complex{1, 0};
  Complex beyond{};
  for (std::size_t k = state.count; k-- > 0;) {
    Slot& slot = state.slots[k];
    const Complex unloaded = add_product(Complex{1, 0}, rise, slot.share);
    slot.voltage =
        sub_product(sub_product(unloaded, slot.partial, slot.rest_drop), beyond, slot.share_drop);
    beyond = only(slot.follows, add_product(beyond, slot.current, slot.rest));
  }
}

// The first passes from no load. They only make a start, so they need no check and no division:
// one Newton step a pass keeps 1 / |v|^2 more accurate than v itself is.
RAILPHASE_INLINE void approach_flow(const State& state, Complex w) {
  const Complex rise = w - Complex{1, 0};
  sweep(state, w, [&](Slot& slot) {
    slot.per_norm = 1;
    return slot.load * add_product(Complex{1, 0}, rise, slot.share);
  });
  for (int pass = 1; pass < kUncheckedPasses; ++pass) {
    sweep(state, w, [](Slot& slot) {
      slot.per_norm *= sub_product(2, norm(slot.voltage), slot.per_norm);
      return slot.load * slot.voltage * slot.per_norm;
    });
  }
}

// The most error that can remain for each unit of the last pass's change: r / (1 - r), if passes
// contract by r. Let s be a chain's sum of |load| x (1 - x) |Z| / U^2 over the least unloaded
// |v|^2. Then s <= 0.15 proves r <= 1.5 s. Heavier lanes rely on the contraction that they show.
RAILPHASE_INLINE Real error_per_change(const State& state, Complex w) {
  constexpr double kProvableStress = 0.15;
  Real chain_sum = 0;
  Real worst = 0;
  for (const Slot& slot : state) {
    chain_sum = add_product(only(slot.follows, chain_sum), abs(slot.load.re) + abs(slot.load.im),
                            slot.share_drop * slot.rest);
    worst = max(worst, chain_sum);
  }
  const Real stress = worst / add_product(0.5, w.re, 0.5);
  return select(stress <= kProvableStress, stress * 2,
                kSlowestContraction / (1 - kSlowestContraction));
}

// Goes on from a sweep. Returns the lanes among `active` that converged.
inline Mask converge_flow(const State state, Complex w, Mask active) {
  const Real gain = error_per_change(state, w);
  // By Cauchy-Schwarz, trains * sum |change|^2 bounds the squared sum of the changes.
  const Real scale = gain * gain * state.trains;
  Mask converged(false);
  Real allowed = kNoLimit;
  while (any(active)) {
    Real change = 0;
    sweep(state, w, [&](const Slot& slot) {
      const Complex current =
          select(active, slot.load * slot.voltage * (1 / norm(slot.voltage)), slot.current);
      change += norm(current - slot.current);
      return current;
    });
    // The proof above holds near the solution, so the change itself must be small too.
    const Mask settled = change * max(scale, 1e-4) <= kFlowErrorMva * kFlowErrorMva;
    converged = converged || (active && settled);
    active = active && !settled && change < allowed;
    allowed = change * (kSlowestContraction * kSlowestContraction);
  }
  return converged;
}

}  // namespace
}  // namespace railphase::detail
