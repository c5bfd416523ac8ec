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

// Passes must shrink the change by a third, so what remains after the last is at most twice this:
// under 1 VA in the sum of all currents.
constexpr double kLastChangeMva = 4e-7;
constexpr double kSlowestSquaredContraction = 4.0 / 9;

// Needs `partial`, the sum of x c over the chain up to and including each slot.
RAILPHASE_INLINE void sweep_back(const State& state, Complex w) {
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

// The voltages that the present currents cause.
RAILPHASE_INLINE void update_voltages(const State& state, Complex w) {
  Complex before{};
  for (Slot& slot : state) {
    before = add_product(only(slot.follows, before), slot.current, slot.share);
    slot.partial = before;
  }
  sweep_back(state, w);
}

// Starts from the slots' currents. Returns the lanes among `active` that converged.
inline Mask iterate_flow(const State state, Complex w, Mask active) {
  update_voltages(state, w);
  Mask converged(false);
  Real allowed = kNoLimit;
  while (any(active)) {
    Real change = 0;
    Complex before{};
    for (Slot& slot : state) {
      const Complex current =
          select(active, slot.load * slot.voltage * (1 / norm(slot.voltage)), slot.current);
      change += norm(current - slot.current);
      before = add_product(only(slot.follows, before), current, slot.share);
      slot.current = current;
      slot.partial = before;
    }
    sweep_back(state, w);
    // By Cauchy-Schwarz this bounds the squared sum of the changes.
    const Mask settled = change * state.trains <= kLastChangeMva * kLastChangeMva;
    converged = converged || (active && settled);
    active = active && !settled && change < allowed;
    allowed = change * kSlowestSquaredContraction;
  }
  return converged;
}

}  // namespace
}  // namespace railphase::detail
