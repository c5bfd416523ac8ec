// The exponential polynomials and the dogleg solver, on their own.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "arguments.hpp"
#include "railphase/dogleg.hpp"
#include "railphase/equivalent.hpp"
#include "register.hpp"

namespace railphase::bindings {
namespace {

using Coefficients = std::vector<std::complex<double>>;
using TrainFields = std::tuple<double, double, double, std::int64_t>;

py::list as_pairs(const std::vector<ExponentialPolynomial>& polynomials) {
  py::list pairs;
  for (const ExponentialPolynomial& polynomial : polynomials) {
    pairs.append(py::make_tuple(polynomial.coefficients_mva, polynomial.exponents));
  }
  return pairs;
}

py::tuple build(const std::array<double, kMaxZones>& zones_km, int tracks, double voltage_kv,
                std::complex<double> impedance_ohm_per_km, double train_impedance_ohm,
                const std::vector<TrainFields>& fields) {
  std::vector<Train> trains;
  trains.reserve(fields.size());
  for (const auto& [position_km, p_mw, q_mvar, track] : fields) {
    trains.push_back({position_km, p_mw, q_mvar, track});
  }
  const EquivalentModel model = equivalent_model(
      {zones_km, tracks, voltage_kv, impedance_ohm_per_km, train_impedance_ohm}, trains);
  return py::make_tuple(as_pairs(model.neutral), as_pairs(model.adjustable),
                        static_cast<int>(model.status));
}

py::object evaluate(Coefficients coefficients, std::vector<double> exponents,
                    const py::array_t<double>& angle_deg, bool differentiate) {
  const ExponentialPolynomial polynomial{std::move(coefficients), std::move(exponents)};
  return py::vectorize([&](double angle) {
    return differentiate ? polynomial.derivative(angle) : polynomial.value(angle);
  })(angle_deg);
}

py::tuple solve(const py::function& function, double start, double lower, double upper,
                double radius, double tolerance, int max_iterations) {
  const auto call = [&](double x) {
    const auto [value, slope] = function(x).cast<std::pair<double, double>>();
    return ValueAndSlope{value, slope};
  };
  const DoglegResult result =
      dogleg(call, {start, lower, upper, radius, tolerance, max_iterations});
  return py::make_tuple(result.x, result.value, static_cast<int>(result.outcome),
                        result.evaluations);
}

}  // namespace

void register_paper_method(py::module_& module) {
  module.def("equivalent_model", &build);
  module.def("evaluate_polynomial", &evaluate);
  module.def("dogleg", &solve);
}

}  // namespace railphase::bindings
