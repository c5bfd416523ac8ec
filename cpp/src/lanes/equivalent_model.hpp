// The equivalent model of Li et al., Eq. 1-6, for any impedance and voltage. Each train is taken
// as alone on the line, which gives its voltage in closed form. With D = Z x (1 - x) conj(S) / U^2:
//
//   |v| = 1/2 + sqrt(1/4 - Re D)        arg v = x delta - Im D / |v|
//   I = (conj(S / V) - V / Zt + U (1 - x + x w) / Zt) / (1 + Z x (1 - x) / Zt)
//
// So its current is an exponential polynomial: c = own exp(j x delta) + branch (1 + x (w - 1)).
#pragma once

#include "lanes/series.hpp"

namespace railphase::detail {
namespace {

struct EquivalentSlot {
  Complex own;
  Complex branch;
};

// Also leaves |v| in the slot. Returns the lanes where the line can carry this train.
RAILPHASE_INLINE Mask build_equivalent(const Network& network, Slot& slot, EquivalentSlot& built) {
  const Real drop = slot.own_drop;
  const Real discriminant = sub_product(0.25, drop, slot.load.re);
  const Real magnitude = 0.5 + sqrt(max(discriminant, 0));
  const Real per_magnitude = 1 / magnitude;
  const Complex shift = phasor(drop * slot.load.im * per_magnitude * (-1 / kRadiansPerDegree));
  const Complex admittance = only(slot.occupied, line_phasor(network) * network.branch_mva);
  const Complex divisor = add_product(Complex{1, 0}, admittance, drop);
  const Complex factor = conj(divisor) * (1 / norm(divisor));
  built.own = sub_product(slot.load * per_magnitude, admittance, magnitude) * shift * factor;
  built.branch = admittance * factor;
  slot.voltage = {magnitude, 0};
  return discriminant >= 0;
}

class EquivalentModel {
 public:
  static constexpr bool kExact = false;

  EquivalentModel(const Network& network, const State& state, EquivalentSlot* built)
      : state_(state), built_(built) {
    for (std::size_t k = 0; k < state.count; ++k) {
      carried_ = build_equivalent(network, state.slots[k], built[k]) && carried_;
    }
  }

  Mask solve_at_zero() {
    for (std::size_t k = 0; k < state_.count; ++k) {
      state_.slots[k].current = built_[k].own + built_[k].branch;
      state_.slots[k].partial = built_[k].own;  // becomes own x^order
    }
    return carried_;
  }

  [[nodiscard]] RAILPHASE_INLINE ZoneEnds supplied() const { return sum_currents(state_); }

  RAILPHASE_INLINE CurrentTerm term(std::size_t /*order*/, Complex w_term, Real /*weight*/,
                                    Mask active) {
    CurrentTerm term{zero_ends(), 0, active};
    for (std::size_t k = 0; k < state_.count; ++k) {
      Slot& slot = state_.slots[k];
      slot.partial = slot.partial * slot.share;
      add_current(term.sums, slot,
                  add_product(slot.partial, built_[k].branch, slot.share) * w_term);
      // The two parts may cancel in one order and not in the next, so each counts on its own.
      term.squared_size += add_norm(norm(slot.partial), built_[k].branch * slot.share);
    }
    term.squared_size *= 2 * norm(w_term) * state_.trains;
    return term;
  }

  // Also leaves own exp(j x delta) in each slot's `partial`.
  Mask solve(const Source& source, Mask active) {
    for (std::size_t k = 0; k < state_.count; ++k) {
      Slot& slot = state_.slots[k];
      const Complex unloaded = add_product(Complex{1, 0}, source.w - Complex{1, 0}, slot.share);
      slot.partial = built_[k].own * phasor(slot.share * source.angle_deg);
      slot.current = slot.partial + built_[k].branch * unloaded;
    }
    return active && carried_;
  }

  // Under this model a train's voltage does not depend on the angle.
  static void sum_voltages(Real /*last_order*/, Real /*angle_deg*/, Mask /*lanes*/) {}

 private:
  State state_;
  EquivalentSlot* built_;
  Mask carried_{true};
};

}  // namespace
}  // namespace railphase::detail
