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
  // Their product is b^2 N K of the train before. Apart, `carried` need not wait for the division.
  Symmetric carried{0, 0, 0};
  Real scale = 0;
  Mask positive(true);
  for (std::size_t k = 0; k < state.count; ++k) {
    const Step step = state.slots[k].towards[kAdjustableEnd];
    LinearSlot& here = linear[k];
    set_gain(here, state.slots[k]);
    const Symmetric n{add_product(here.gain.re, carried.re_re, scale),
                      add_product(here.gain.im, carried.re_im, scale),
                      add_product(-here.gain.re, carried.im_im, scale)};
    const Symmetric adjugate{add_product(1, step.drop, n.im_im), -step.drop * n.re_im,
                             add_product(1, step.drop, n.re_re)};
    const Real determinant =
        sub_product(adjugate.re_re * adjugate.im_im, adjugate.re_im, adjugate.re_im);
    positive = positive && determinant > 0;
    scale = 1 / determinant;
    here.inverse = adjugate * scale;
    here.linked = here.inverse * step.link;
    // For a 2x2 matrix, N K = (N + D det N) / det(1 + D N).
    const Real shift = sub_product(n.re_re * n.im_im, n.re_im, n.re_im) * step.drop;
    carried = Symmetric{n.re_re + shift, n.re_im, n.im_im + shift} * (step.link * step.link);
  }
  return positive;
}

// Solves for `source_of(k)` at each slot and the voltage at the adjustable substation, and calls
// `visit(k, response)` with each result. Both run in the latency of the chain's recurrence.
template <class SourceOf, class Visit>
RAILPHASE_INLINE void solve_chains(const State state, const LinearSlot* linear, SourceOf source_of,
                                   Complex far_voltage, Response* response, Visit visit) {
  const Symmetric unlinked{0, 0, 0};
  const Symmetric* before = &unlinked;
  Complex q{};
  for (std::size_t k = 0; k < state.count; ++k) {
    const Slot& slot = state.slots[k];
    const Complex source = source_of(k);
    q = add_times(source, *before, q);
    before = &linear[k].linked;
    const Complex known =
        sub_product(far_voltage * slot.end_link, q, slot.towards[kAdjustableEnd].drop);
    response[k] = {linear[k].inverse * known, source};  // the way back adds the rest to both
  }
  Complex voltage{};
  for (std::size_t k = state.count; k-- > 0;) {
    voltage = add_times(response[k].voltage, linear[k].linked, voltage);
    const Response solved{voltage, add_times_conj(response[k].current, linear[k].gain, voltage)};
    response[k] = solved;
    visit(k, solved);
  }
}

}  // namespace
}  // namespace railphase::detail
