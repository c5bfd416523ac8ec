// The plain line linearised at a solution, solved directly in O(trains):
//
//   c_k = source_k + gain_k conj(v_k),   gain_k = -c_k / conj(v_k) at that solution,
//
// with v = 0 at the neutral substation and v given at the adjustable one. Along a chain the
// voltage is straight between trains and bends by c_k at each. So it is shot from the neutral end,
// and the launch slope is then corrected to hit the far end. conj makes the problem real-linear
// only, hence two trial shots and a 2x2 inverse. Nothing divides by a distance between trains.
//
// Newton's method and every term of the series in the angle use this one solver.
#pragma once

#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

// Linearises at the slots' voltages and currents. Returns the lanes where each chain's Jacobian
// has a positive determinant, as it has on the high-voltage branch.
inline Mask linearise_chains(const State state, LinearSlot* linear) {
  const Complex unit[] = {{1, 0}, {0, 1}};
  Complex voltage[2]{};
  Complex slope[2]{};
  Real drop_before = 0;
  Mask positive(true);
  Mask positive_so_far(true);
  for (std::size_t k = 0; k < state.count; ++k) {
    const Slot& slot = state.slots[k];
    LinearSlot& here = linear[k];
    here.step_drop = slot.share_drop - only(slot.follows, drop_before);
    drop_before = slot.share_drop;
    set_gain(here, slot);
    Complex end[2];
    for (std::size_t shot = 0; shot < 2; ++shot) {
      slope[shot] = select(slot.follows, slope[shot], unit[shot]);
      voltage[shot] = add_product(only(slot.follows, voltage[shot]), slope[shot], here.step_drop);
      slope[shot] = add_times_conj(slope[shot], here.gain, voltage[shot]);
      here.trial[shot] = voltage[shot];
      end[shot] = add_product(voltage[shot], slope[shot], slot.rest_drop);
    }
    const Real determinant = sub_product(end[0].re * end[1].im, end[1].re, end[0].im);
    const Real scale = 1 / determinant;
    here.inverse[0] = Complex{end[1].im, -end[0].im} * scale;
    here.inverse[1] = Complex{-end[1].re, end[0].re} * scale;
    positive = positive && (slot.follows || positive_so_far);
    positive_so_far = determinant > 0;
  }
  return positive && positive_so_far;
}

RAILPHASE_INLINE Complex combine(Complex sum, const Complex (&columns)[2], Complex weights) {
  return add_product(add_product(sum, columns[0], weights.re), columns[1], weights.im);
}

// Solves for the slots' `source`s and the voltage at the adjustable substation.
inline void solve_chains(const State state, LinearSlot* linear, Complex far_voltage,
                         Response* response) {
  Complex voltage{};
  Complex slope{};
  for (std::size_t k = 0; k < state.count; ++k) {
    const Slot& slot = state.slots[k];
    LinearSlot& here = linear[k];
    slope = only(slot.follows, slope);
    voltage = add_product(only(slot.follows, voltage), slope, here.step_drop);
    slope = add_times_conj(slope + here.source, here.gain, voltage);
    response[k].voltage = voltage;
    const Complex miss = sub_product(far_voltage - voltage, slope, slot.rest_drop);
    here.launch = add_product(here.inverse[0] * miss.re, here.inverse[1], miss.im);
  }
  Complex launch{};
  Mask same_chain(false);
  for (std::size_t k = state.count; k-- > 0;) {
    const LinearSlot& here = linear[k];
    launch = select(same_chain, launch, here.launch);
    same_chain = state.slots[k].follows;
    const Complex corrected = combine(response[k].voltage, here.trial, launch);
    response[k] = {corrected, add_times_conj(here.source, here.gain, corrected)};
  }
}

}  // namespace
}  // namespace railphase::detail
