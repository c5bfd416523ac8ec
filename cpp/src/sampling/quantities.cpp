#include "quantities.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "railphase/types.hpp"

namespace railphase::sampling {
namespace {

template <class OfRow>
Quantity by_row(std::string name, OfRow of_row) {
  return {std::move(name), [of_row](const Results& results, double* values) {
            for (std::size_t row = 0; row < results.rows; ++row) {
              values[row] = of_row(results, row) + 0.0;  // Adding zero turns -0 into 0.
            }
          }};
}

// `part_of(results, row, 0)` is a substation's P, and with 1 its Q.
template <class PartOf>
void add_substation(std::vector<Quantity>& all, const std::string& name, PartOf part_of) {
  all.push_back(by_row(name + "_mw", [=](auto& r, auto row) { return part_of(r, row, 0U); }));
  all.push_back(by_row(name + "_mvar", [=](auto& r, auto row) { return part_of(r, row, 1U); }));
  all.push_back(by_row(name + "_mva", [=](auto& r, auto row) {
    const double p_mw = part_of(r, row, 0U);
    const double q_mvar = part_of(r, row, 1U);
    return std::sqrt(p_mw * p_mw + q_mvar * q_mvar);
  }));
}

// A row's highest train voltage for kSign = 1, and its lowest for -1; NaN if it has no train.
// An empty slot holds NaN, which loses every comparison.
template <int kSign>
double extreme_voltage_kv(const Results& results, std::size_t row) {
  const double* voltage_kv = results.train_voltage_kv + row * results.slots;
  constexpr double kNone = -kSign * std::numeric_limits<double>::infinity();
  double extreme = kNone;
  for (std::size_t slot = 0; slot < results.slots; ++slot) {
    extreme = kSign > 0 ? std::max(extreme, voltage_kv[slot]) : std::min(extreme, voltage_kv[slot]);
  }
  return extreme == kNone ? std::numeric_limits<double>::quiet_NaN() : extreme;
}

template <std::size_t kZones>
std::vector<Quantity> quantities_of() {
  std::vector<Quantity> all;
  all.push_back(by_row("angle_deg", [](auto& r, auto row) { return r.angle_deg[row]; }));
  all.push_back(by_row("domain_width_deg", [](auto& r, auto row) {
    return r.domain_deg[2 * row + 1] - r.domain_deg[2 * row];
  }));
  add_substation(all, "adjustable", [](auto& r, auto row, auto part) {
    // The sum over the zones. The second zone's value comes one complex number after the first's.
    const double* first = r.adjustable_mva + 2 * kZones * row + part;
    return kZones == 1 ? first[0] : first[0] + first[2];
  });
  for (std::size_t zone = 0; zone < kZones; ++zone) {
    add_substation(all, "neutral" + std::to_string(zone), [zone](auto& r, auto row, auto part) {
      return r.neutral_mva[2 * (kZones * row + zone) + part];
    });
  }
  all.push_back(by_row("loss_mw", [](auto& r, auto row) { return r.loss_mw[row]; }));
  const auto worse_zone = [](const double* Results::* field) {
    return [field](auto& r, auto row) {
      const double* first = r.*field + kZones * row;
      return std::max(first[0], first[kZones - 1]);
    };
  };
  all.push_back(by_row("active_circulation_mw", worse_zone(&Results::active_circulation_mw)));
  all.push_back(
      by_row("reactive_circulation_mvar", worse_zone(&Results::reactive_circulation_mvar)));
  all.push_back(by_row("min_train_voltage_kv",
                       [](auto& r, auto row) { return extreme_voltage_kv<-1>(r, row); }));
  all.push_back(by_row("max_train_voltage_kv",
                       [](auto& r, auto row) { return extreme_voltage_kv<1>(r, row); }));
  all.push_back(by_row("voltage_kv", [](auto& r, auto row) { return r.voltage_kv[row]; }));
  return all;
}

}  // namespace

std::vector<Quantity> quantities(std::size_t zones) {
  static_assert(kMaxZones == 2);
  if (zones < 1 || zones > kMaxZones) {
    throw std::invalid_argument("a cluster has one zone or two");
  }
  return zones == 1 ? quantities_of<1>() : quantities_of<2>();
}

}  // namespace railphase::sampling
