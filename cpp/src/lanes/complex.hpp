// Complex numbers over lanes. std::complex cannot hold vectors, and guards against infinities.
#pragma once

#include "job.hpp"
#include "lanes/simd.hpp"

namespace railphase::detail {
namespace {

struct Complex {
  Real re;
  Real im;
};

RAILPHASE_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
RAILPHASE_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
RAILPHASE_INLINE Complex operator*(Complex a, Real b) { return {a.re * b, a.im * b}; }
RAILPHASE_INLINE Complex conj(Complex a) { return {a.re, -a.im}; }
RAILPHASE_INLINE Complex times_j(Complex a) { return {-a.im, a.re}; }
RAILPHASE_INLINE Real norm(Complex a) { return add_product(a.re * a.re, a.im, a.im); }

RAILPHASE_INLINE Complex operator*(Complex a, Complex b) {
  return {sub_product(a.re * b.re, a.im, b.im), add_product(a.re * b.im, a.im, b.re)};
}

// a * conj(b)
RAILPHASE_INLINE Complex times_conj(Complex a, Complex b) {
  return {add_product(a.re * b.re, a.im, b.im), sub_product(a.im * b.re, a.re, b.im)};
}

RAILPHASE_INLINE Complex add_product(Complex sum, Complex a, Real b) {
  return {add_product(sum.re, a.re, b), add_product(sum.im, a.im, b)};
}

RAILPHASE_INLINE Complex sub_product(Complex sum, Complex a, Real b) {
  return {sub_product(sum.re, a.re, b), sub_product(sum.im, a.im, b)};
}

// sum + a * b
RAILPHASE_INLINE Complex add_times(Complex sum, Complex a, Complex b) {
  return {sub_product(add_product(sum.re, a.re, b.re), a.im, b.im),
          add_product(add_product(sum.im, a.re, b.im), a.im, b.re)};
}

// sum + a * conj(b)
RAILPHASE_INLINE Complex add_times_conj(Complex sum, Complex a, Complex b) {
  return {add_product(add_product(sum.re, a.re, b.re), a.im, b.im),
          sub_product(add_product(sum.im, a.im, b.re), a.re, b.im)};
}

RAILPHASE_INLINE Real add_norm(Real sum, Complex a) {
  return add_product(add_product(sum, a.re, a.re), a.im, a.im);
}

RAILPHASE_INLINE Complex select(Mask mask, Complex yes, Complex no) {
  return {select(mask, yes.re, no.re), select(mask, yes.im, no.im)};
}

RAILPHASE_INLINE Complex only(Mask mask, Complex a) { return {only(mask, a.re), only(mask, a.im)}; }

// exp(j angle). xsimd picks its range reduction by the largest lane, so multiples of 90 degrees
// are taken out here, where that is exact.
inline Complex phasor(Real angle_deg) {
  const Real quarters = nearest_integer(angle_deg * (1.0 / 90));
  Complex rest{};
  sine_and_cosine(sub_product(angle_deg, quarters, 90) * kRadiansPerDegree, rest.im, rest.re);
  const Real quadrant = sub_product(quarters, nearest_integer(quarters * 0.25), 4);  // -2 to 2
  const Complex rotated = select(abs(quadrant) == 1, times_j(rest) * quadrant, rest);
  return select(abs(quadrant) == 2, Complex{-rest.re, -rest.im}, rotated);
}

}  // namespace
}  // namespace railphase::detail
