// The equivalent model of Li et al. (Eq. 1-6) for one state, as explicit functions of the angle.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "railphase/types.hpp"

namespace railphase {

/// S(delta) = sum of coefficient * exp(j * exponent * delta), with delta in radians.
struct ExponentialPolynomial {
  std::vector<std::complex<double>> coefficients_mva;
  std::vector<double> exponents;

  [[nodiscard]] std::complex<double> value(double angle_deg) const;
  /// In MVA per degree.
  [[nodiscard]] std::complex<double> derivative(double angle_deg) const;
};

/// What each end feeds into each zone. Under `Status::collapse` the coefficients are NaN.
struct EquivalentModel {
  std::vector<ExponentialPolynomial> neutral;
  std::vector<ExponentialPolynomial> adjustable;
  Status status = Status::ok;
};

/// Each polynomial has a constant, the through term, then a term for each train of its zone.
EquivalentModel equivalent_model(const Cluster& cluster, std::span<const Train> trains);

}  // namespace railphase
