#include <doctest.h>

#include <cmath>

#include "support.hpp"

namespace railphase::tests {

TEST_CASE("the polynomials give the kernel's flow, and their own slopes") {
  const Scenarios scenarios(7, 6, 7);
  const Solved solved(scenarios, {Model::equivalent, 1, {}});
  for (std::size_t row = 1; row < scenarios.rows; ++row) {
    const EquivalentModel model = equivalent_model({}, scenarios.row(row));
    const double angle_deg = solved.angle_deg[row];
    for (std::size_t zone = 0; zone < 2; ++zone) {
      const ExponentialPolynomial& power = model.adjustable[zone];
      CHECK(std::abs(power.value(angle_deg) - solved.adjustable_mva[2 * row + zone]) < 1e-6);
      CHECK(std::abs(model.neutral[zone].value(angle_deg) - solved.neutral_mva[2 * row + zone]) <
            1e-6);
      const auto difference =
          (power.value(angle_deg + 1e-4) - power.value(angle_deg - 1e-4)) / 2e-4;
      CHECK(std::abs(power.derivative(angle_deg) - difference) < 1e-8);
    }
  }
}

TEST_CASE("the dogleg finds a root from where Newton's method diverges") {
  const auto result =
      dogleg([](double x) { return ValueAndSlope{std::atan(x - 5), 1 / (1 + (x - 5) * (x - 5))}; });
  CHECK(result.outcome == DoglegOutcome::root);
  CHECK(result.x == doctest::Approx(5).epsilon(1e-10));
}

TEST_CASE("the dogleg stops at the minimum of a curve without a zero") {
  const auto result =
      dogleg([](double x) { return ValueAndSlope{(x - 3) * (x - 3) + 1, 2 * (x - 3)}; });
  CHECK(result.outcome == DoglegOutcome::minimum);
  CHECK(result.x == doctest::Approx(3).epsilon(1e-6));
}

}  // namespace railphase::tests
