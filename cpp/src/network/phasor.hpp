// Complex numbers, and the derivatives of functions of them.
#pragma once

#include <cmath>
#include <complex>

#include "network.hpp"

namespace railphase::network {

using Phasor = std::complex<double>;

inline constexpr Phasor kImaginary{0, 1};

// The standard's product and magnitude guard against overflow, which takes most of their time.
inline Phasor times(Phasor a, Phasor b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline double squared(Phasor a) { return a.real() * a.real() + a.imag() * a.imag(); }
inline double magnitude(Phasor a) { return std::sqrt(squared(a)); }

inline detail::PlainComplex as_plain(Phasor a) { return {a.real(), a.imag()}; }

// A real 2 x 2 matrix that acts on a phasor's two parts. A power depends on a conjugate, so its
// derivative is such a matrix and not a complex number.
struct Derivative {
  Phasor by_real;
  Phasor by_imag;

  static Derivative of_product(Phasor factor) { return {factor, times(factor, kImaginary)}; }

  Phasor operator()(Phasor change) const {
    return by_real * change.real() + by_imag * change.imag();
  }
  Derivative operator()(const Derivative& inner) const {
    return {(*this)(inner.by_real), (*this)(inner.by_imag)};
  }
  Derivative& operator+=(const Derivative& other) {
    return *this = {by_real + other.by_real, by_imag + other.by_imag};
  }
  Derivative& operator-=(const Derivative& other) {
    return *this = {by_real - other.by_real, by_imag - other.by_imag};
  }

  [[nodiscard]] double determinant() const {
    return by_real.real() * by_imag.imag() - by_real.imag() * by_imag.real();
  }
  [[nodiscard]] Derivative inverse() const {
    const double scale = 1 / determinant();
    return {Phasor(by_imag.imag(), -by_real.imag()) * scale,
            Phasor(-by_imag.real(), by_real.real()) * scale};
  }
};

}  // namespace railphase::network
