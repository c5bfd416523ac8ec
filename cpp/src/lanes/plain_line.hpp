// The paper's plain line, as the `Line` that exact_flow.hpp asks for. Its chains meet only at
// substations, so each is solved alone. For the trains j on train k's chain:
//
//   v_k = 1 + x_k (w - 1) - |Z|/U^2 * sum min(x_j, x_k) (1 - max(x_j, x_k)) c_j
//
// In sorted order the sum is one running sum from each end, so a sweep is O(trains).
#pragma once

#include "lanes/linear_chain.hpp"

namespace railphase::detail {
namespace {

struct PlainLine {
  State state;
  LinearSlot* linear;

  static RAILPHASE_INLINE Complex unloaded(const Slot& slot, Complex w) {
    return add_product(Complex{1, 0}, w - Complex{1, 0}, slot.share);
  }

  static RAILPHASE_INLINE Real own_drop(const Slot& slot) {
    return (abs(slot.load.re) + abs(slot.load.im)) * slot.share_drop * slot.rest;
  }

  static RAILPHASE_INLINE void supply(ZoneEnds& sums, const Slot& slot, Complex current) {
    add_current(sums, slot, current);
  }

  template <class CurrentOf>
  RAILPHASE_INLINE void sweep(Complex w, CurrentOf current_of) const {
    Complex before{};
    for (Slot& slot : state) {
      const Complex current = current_of(slot);
      before = add_product(only(slot.follows, before), current, slot.share);
      slot.current = current;
      slot.partial = before;
    }
    Complex beyond{};
    for (std::size_t k = state.count; k-- > 0;) {
      Slot& slot = state.slots[k];
      slot.voltage = sub_product(sub_product(unloaded(slot, w), slot.partial, slot.rest_drop),
                                 beyond, slot.share_drop);
      beyond = only(slot.follows, add_product(beyond, slot.current, slot.rest));
    }
  }

  // No train's drop passes the sum of its chain's own drops, and no unloaded voltage falls below
  // the lesser source's times the cosine of half the angle.
  [[nodiscard]] RAILPHASE_INLINE Real stress(const Source& source) const {
    Real chain_sum = 0;
    Real worst = 0;
    for (const Slot& slot : state) {
      chain_sum = add_product(only(slot.follows, chain_sum), abs(slot.load.re) + abs(slot.load.im),
                              slot.share_drop * slot.rest);
      worst = max(worst, chain_sum);
    }
    const Real lesser = min(source.magnitude, 1);
    return worst / (add_product(0.5, source.turn.re, 0.5) * lesser * lesser);
  }

  [[nodiscard]] RAILPHASE_INLINE Mask linearise() const { return linearise_chains(state, linear); }

  RAILPHASE_INLINE Mask solve_linear(Complex w_change, Response* response, Real /*weight*/,
                                     Mask active) const {
    solve_chains(state, linear, w_change, response);
    return active;
  }
};

}  // namespace
}  // namespace railphase::detail
