// The paper's plain line, as the `Line` that exact_flow.hpp asks for. Its chains meet only at
// substations, so each is solved alone. For the trains j on train k's chain:
//
//   v_k = 1 + x_k (w - 1) - e_k,    e_k = |Z|/U^2 * sum min(x_j, x_k) (1 - max(x_j, x_k)) c_j
//
// In sorted order that is one walk to the adjustable substation and one back, so O(trains):
//
//   y_k = b_(k-1) y_(k-1) + c_k      b_k = x_k / x_(k+1)
//   e_k = b_k e_(k+1) + D_k y_k      D_k = x_k (1 - b_k) |Z|/U^2
//
// After a chain's last train comes the substation, with x = 1 and e = 0. Nothing divides by a
// distance between trains, so trains at one spot are no special case.
//
// The same holds from the other end, with 1 - x for x. So the walk back, which gives each train a
// new current, also sums the y of that mirror image. After the first, a sweep is a single walk.
#pragma once

#include "lanes/linear_chain.hpp"

namespace railphase::detail {
namespace {

class PlainLine {
 public:
  // Ordinary loads need this many sweeps before a check could succeed.
  static constexpr int kUncheckedSweeps = 4;

  State state;
  LinearSlot* linear;

  // Field by field: one wide load of fields that were just stored apart would stall.
  RAILPHASE_INLINE PlainLine(const Network& network, const State& trains, LinearSlot* linear_slots)
      : state{trains.slots, trains.count, trains.trains, trains.demand_mw}, linear(linear_slots) {
    lay_steps<kNeutralEnd>(network);
    lay_steps<kAdjustableEnd>(network);
  }

  static RAILPHASE_INLINE Complex unloaded(const Slot& slot, Complex w) {
    return add_product(Complex{1, 0}, w - Complex{1, 0}, slot.share);
  }

  static RAILPHASE_INLINE Real own_drop(const Slot& slot) {
    return (abs(slot.load.re) + abs(slot.load.im)) * slot.own_drop;
  }

  static RAILPHASE_INLINE void supply(ZoneEnds& sums, const Slot& slot, Complex current) {
    add_current(sums, slot, current);
  }

  static RAILPHASE_INLINE Real scenario_total(Real own) { return own; }

  template <class Visit>
  RAILPHASE_INLINE void start_sweeps(Complex w, Visit visit) {
    Elimination<kAdjustableEnd> elimination{state.slots->towards};
    each_slot_from<kNeutralEnd>([&](Slot& slot) {
      slot.driven = unloaded(slot, w);
      visit(slot, slot.driven);
      elimination.add(slot);
    });
    next_start_ = kAdjustableEnd;
  }

  template <class Visit>
  RAILPHASE_INLINE void sweep(Visit visit) {
    if (next_start_ == kNeutralEnd) {
      sweep_from<kNeutralEnd>(visit);
    } else {
      sweep_from<kAdjustableEnd>(visit);
    }
    next_start_ = opposite(next_start_);
  }

  // Always from one end: else a lane's rounding would depend on how many sweeps the others took.
  template <class Visit>
  RAILPHASE_INLINE void last_sweep(Visit visit) const {
    if (next_start_ != kNeutralEnd) {
      Elimination<kNeutralEnd> elimination{state.slots->towards};
      each_slot_from<kAdjustableEnd>([&](Slot& slot) { elimination.add(slot); });
    }
    substitute_from<kNeutralEnd>(visit);
  }

  // No train's drop passes the sum of its chain's own drops, and no unloaded voltage falls below
  // the lesser source's times the cosine of half the angle.
  [[nodiscard]] RAILPHASE_INLINE Real stress(const Source& source) const {
    const Real lesser = min(source.magnitude, 1);
    return worst_drop_ / (add_product(0.5, source.rotation.re, 0.5) * lesser * lesser);
  }

  [[nodiscard]] RAILPHASE_INLINE Mask linearise() const { return linearise_chains(state, linear); }

  template <class SourceOf, class Visit>
  RAILPHASE_INLINE Mask solve_linear(SourceOf source_of, Complex w_change, Response* response,
                                     Real /*weight*/, Mask active, Visit visit) const {
    solve_chains(state, linear, source_of, w_change, response, visit);
    return active;
  }

 private:
  static constexpr End opposite(End end) {
    return end == kNeutralEnd ? kAdjustableEnd : kNeutralEnd;
  }

  // Leaves D y in each slot that it is given, on the way towards an end.
  template <End kEnd>
  struct Elimination {
    const Step* step;  // from the train before; any will do for the first, as y is 0
    Complex y{};

    RAILPHASE_INLINE void add(Slot& slot) {
      y = add_product(slot.current, y, step->link);
      step = &slot.towards[kEnd];
      slot.partial = y * step->drop;
    }
  };

  template <End kEnd, class Visit>
  RAILPHASE_INLINE void each_slot_from(Visit visit) const {
    if constexpr (kEnd == kNeutralEnd) {
      for (Slot& slot : state) {
        visit(slot);
      }
    } else {
      for (Slot* slot = state.end(); slot != state.begin();) {
        visit(*--slot);
      }
    }
  }

  // Back substitution, after an elimination towards `kEnd`.
  template <End kEnd, class Visit>
  RAILPHASE_INLINE void substitute_from(Visit visit) const {
    Complex drop{};
    each_slot_from<kEnd>([&](Slot& slot) {
      drop = add_product(slot.partial, drop, slot.towards[kEnd].link);
      visit(slot, slot.driven - drop);
    });
  }

  template <End kEnd, class Visit>
  RAILPHASE_INLINE void sweep_from(Visit visit) const {
    Elimination<opposite(kEnd)> elimination{state.slots->towards};
    substitute_from<kEnd>([&](Slot& slot, Complex voltage) {
      visit(slot, voltage);
      elimination.add(slot);
    });
  }

  // Sets each slot's step towards `kEnd`. It starts at that end, since a step needs the next train.
  // Here a share is x on the way to the adjustable end, and 1 - x on the way to the neutral one.
  template <End kEnd>
  RAILPHASE_INLINE void lay_steps(const Network& network) {
    constexpr double kTinyShare = 1e-300;
    Real next_chain = -1;
    Real next_share = 1;
    Real chain_drop = 0;
    each_slot_from<kEnd>([&](Slot& slot) {
      const Real share = kEnd == kAdjustableEnd ? slot.share : 1 - slot.share;
      const Mask goes_on = slot.chain == next_chain;
      // The sort may swap two trains that are very close.
      const Real ratio = min(share / select(goes_on, max(next_share, kTinyShare), 1), 1);
      slot.towards[kEnd] = {only(goes_on, ratio),
                            share * (1 - ratio) * drop_per_mva(network, slot)};
      if constexpr (kEnd == kAdjustableEnd) {
        slot.end_link = ratio - slot.towards[kEnd].link;
        chain_drop = only(goes_on, chain_drop) + own_drop(slot);
        worst_drop_ = max(worst_drop_, chain_drop);
      }
      next_chain = slot.chain;
      next_share = share;
    });
  }

  Real worst_drop_ = 0;
  End next_start_ = kAdjustableEnd;  // where the last elimination ended
};

}  // namespace
}  // namespace railphase::detail
