// The numbers that a study reports for each scenario, taken from a batch of dispatch results.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace railphase::sampling {

// Row-major arrays, shaped as the fields of the Python class Dispatch. Complex is two doubles.
struct Results {
  std::size_t rows;
  std::size_t slots;
  const std::uint8_t* status;
  const double* angle_deg;
  const double* domain_deg;
  const double* neutral_mva;
  const double* adjustable_mva;
  const double* loss_mw;
  const double* active_circulation_mw;
  const double* reactive_circulation_mvar;
  const double* train_voltage_kv;
  const double* voltage_kv;
};

struct Quantity {
  std::string name;
  // Writes one value a row: NaN where the scenario has none.
  std::function<void(const Results&, double*)> evaluate;
};

// The quantities of a cluster with one zone or two, in the order in which they are reported.
std::vector<Quantity> quantities(std::size_t zones);

}  // namespace railphase::sampling
