// The plain line linearised at a solution, solved directly in O(trains):
//
//   c_k = source_k + gain_k conj(v_k),   gain_k = -c_k / conj(v_k) at that solution,
//
// with v = 0 at the neutral substation and v given at the adjustable one. Going forward, the y of
// plain_line.hpp is kept as y_k = N_k v_k + q_k. With K = (1 + D N)^-1, the way back is
//
//   v_k = K_k (b_k v_(k+1) - D_k q_k),   and   N_(k+1) = b_k^2 N_k K_k + gain_(k+1) conj,
//                                              q_(k+1) = b_k K_k q_k + source_(k+1).
//
// Because of conj, N and K are not complex numbers but real 2x2 matrices, and symmetric ones.
// Newton's method and every term of the series in the angle use this one solver.
#pragma once

#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

RAILPHASE_INLINE Complex add_times(Complex sum, const Symmetric& matrix, Complex a) {
  return {add_product(add_product(sum.re, matrix.re_re, a.re), matrix.re_im, a.im),
          add_product(add_product(sum.im, matrix.re_im, a.re), matrix.im_im, a.im)};
}

RAILPHASE_INLINE Complex operator*(const Symmetric& matrix, Complex a) {
  return {add_product(matrix.re_re * a.re, matrix.re_im, a.im),
          add_product(matrix.re_im * a.re, matrix.im_im, a.im)};
}

RAILPHASE_INLINE Symmetric operator*(const Symmetric& matrix, Real factor) {
  return {matrix.re_re * factor, matrix.re_im * factor, matrix.im_im * factor};
}

// Linearises at the slots' voltages and currents. Returns the lanes where every 1 + D N has a
// positive determinant. The problem is symmetric, so that holds from no load up to a collapse.
inline Mask linearise_chains(const State state, LinearSlot* linear) {
  Symmetric carried{0, 0, 0};  // b^2 N K of the train before
  Mask positive(true);
  for (std::size_t k = 0; k < state.count; ++k) {
    const Slot& slot = state.slots[k];
    LinearSlot& here = linear[k];
    set_gain(here, slot);
    const Symmetric n{carried.re_re + here.gain.re, carried.re_im + here.gain.im,
                      carried.im_im - here.gain.re};
    // For a 2x2 matrix, N K = (N + D det N) / det(1 + D N).
    const Real shift = sub_product(n.re_re * n.im_im, n.re_im, n.re_im) * slot.step_drop;
    const Real determinant = add_product(1, n.re_re + n.im_im + shift, slot.step_drop);
    const Real scale = 1 / determinant;
    positive = positive && determinant > 0;
    here.inverse = Symmetric{add_product(1, slot.step_drop, n.im_im), -(slot.step_drop * n.re_im),
                             add_product(1, slot.step_drop, n.re_re)} *
                   scale;
    here.linked = here.inverse * slot.link;
    carried =
        Symmetric{n.re_re + shift, n.re_im, n.im_im + shift} * (slot.link * slot.link * scale);
  }
  return positive;
}

// Solves for the slots' `source`s and the voltage at the adjustable substation.
RAILPHASE_INLINE void solve_chains(const State state, const LinearSlot* linear, Complex far_voltage,
                                   Response* response) {
  const Symmetric unlinked{0, 0, 0};
  const Symmetric* before = &unlinked;
  Complex q{};
  for (std::size_t k = 0; k < state.count; ++k) {
    const Slot& slot = state.slots[k];
    q = add_times(linear[k].source, *before, q);
    before = &linear[k].linked;
    response[k].voltage =
        linear[k].inverse * sub_product(far_voltage * slot.end_link, q, slot.step_drop);
  }
  Complex voltage{};
  for (std::size_t k = state.count; k-- > 0;) {
    voltage = add_times(response[k].voltage, linear[k].linked, voltage);
    response[k] = {voltage, add_times_conj(linear[k].source, linear[k].gain, voltage)};
  }
}

}  // namespace
}  // namespace railphase::detail
