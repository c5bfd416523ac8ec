// Gathers the trains' currents of lanes/equivalent_model.hpp into explicit polynomials.
#include "railphase/equivalent.hpp"

#include <algorithm>

#include "lanes/equivalent_model.hpp"

namespace railphase {
namespace {

using Phasor = std::complex<double>;

// Sums the terms, each times (j * exponent) a degree if `differentiate`.
Phasor sum_terms(const ExponentialPolynomial& polynomial, double angle_deg, bool differentiate) {
  if (polynomial.coefficients_mva.size() != polynomial.exponents.size()) {
    throw std::invalid_argument("a polynomial needs as many exponents as coefficients");
  }
  Phasor sum = 0;
  for (std::size_t i = 0; i < polynomial.exponents.size(); ++i) {
    const Phasor rate(0, polynomial.exponents[i] * detail::kRadiansPerDegree);
    const Phasor term = polynomial.coefficients_mva[i] * std::exp(rate * angle_deg);
    sum += differentiate ? term * rate : term;
  }
  return sum;
}

// The power that a current draws at the voltage 1.
Phasor power_of(const detail::Network& network, detail::Complex current) {
  const detail::Complex power = times_conj(detail::line_phasor(network), current);
  return {power.re, power.im};
}

// Adds one train as a substation sees it: `near` is its share of the train's current, and
// `toward` the sign of the exponent of the through term.
void add_train(ExponentialPolynomial& polynomial, Phasor own, Phasor branch, double near,
               double toward) {
  const double far = 1 - near;
  polynomial.coefficients_mva[0] += near * near * branch;
  polynomial.coefficients_mva[1] += near * far * branch;
  polynomial.coefficients_mva.push_back(near * own);
  polynomial.exponents.push_back(toward * far);
}

}  // namespace

Phasor ExponentialPolynomial::value(double angle_deg) const {
  return sum_terms(*this, angle_deg, false);
}

Phasor ExponentialPolynomial::derivative(double angle_deg) const {
  return sum_terms(*this, angle_deg, true);
}

EquivalentModel equivalent_model(const Cluster& cluster, std::span<const Train> trains) {
  const detail::OwnedNetwork owned(cluster);
  const detail::Network& network = owned.get();
  detail::check_network(network, Model::equivalent, trains.size());
  EquivalentModel model;
  for (std::size_t zone = 0; zone < network.zones; ++zone) {
    const Phasor through = power_of(network, detail::broadcast(network.through_mva[zone]));
    model.neutral.push_back({{through, -through}, {0, -1}});
    model.adjustable.push_back({{through, -through}, {0, 1}});
  }
  for (std::size_t index = 0; index < trains.size(); ++index) {
    const Train& train = trains[index];
    detail::check_train(network, train, 0, index);
    if (std::isnan(train.position_km)) {
      continue;
    }
    const detail::Place place = detail::locate(network, train.position_km);
    const std::size_t zone = place.second_zone ? 1 : 0;
    detail::Slot slot{};
    detail::EquivalentSlot built{};
    fill_slot(network, slot, static_cast<double>(zone) * kMaxTracks, place.share,
              {train.p_mw, train.q_mvar});
    if (!build_equivalent(network, slot, built)) {
      model.status = Status::collapse;
    }
    const Phasor own = power_of(network, built.own);
    const Phasor branch = power_of(network, built.branch);
    add_train(model.neutral[zone], own, branch, 1 - slot.share, -1);
    add_train(model.adjustable[zone], own, branch, slot.share, 1);
  }
  for (std::size_t zone = 0; model.status == Status::collapse && zone < network.zones; ++zone) {
    for (auto* coefficients :
         {&model.neutral[zone].coefficients_mva, &model.adjustable[zone].coefficients_mva}) {
      std::fill(coefficients->begin(), coefficients->end(), Phasor(detail::kNan, detail::kNan));
    }
  }
  return model;
}

}  // namespace railphase
