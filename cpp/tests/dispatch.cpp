#include <doctest.h>

#include <cmath>
#include <numbers>

#include "support.hpp"

namespace railphase::tests {
namespace {

using Phasor = std::complex<double>;
constexpr Cluster kOneTrack{.zones_km = {40, 0}, .tracks = 1};

// The AC equations of one zone of the default cluster, with the sums written out in full.
std::array<Phasor, 2> plain_flow(std::span<const Train> trains, std::size_t zone,
                                 double angle_deg) {
  const double u = 27.5;
  const Phasor z = 40.0 * Phasor(0.15, 0.55);
  const Phasor w = std::polar(1.0, angle_deg * std::numbers::pi / 180);
  std::vector<Train> own;
  std::ranges::copy_if(trains, std::back_inserter(own), [&](const Train& train) {
    return zone == 0 ? train.position_km <= 40 : train.position_km > 40;
  });
  const auto x = [&](std::size_t k) { return 1 - std::abs(own[k].position_km - 40) / 40; };
  std::vector<Phasor> current(own.size());
  for (int pass = 0; pass < 60; ++pass) {
    for (std::size_t k = 0; k < own.size(); ++k) {
      Phasor voltage = u * (1 - x(k) + x(k) * w);
      for (std::size_t j = 0; j < own.size(); ++j) {
        const double shared = std::min(x(j), x(k)) * (1 - std::max(x(j), x(k)));
        voltage -= own[j].track == own[k].track ? z * shared * current[j] : 0;
      }
      current[k] = std::conj(Phasor(own[k].p_mw, own[k].q_mvar) / voltage);
    }
  }
  Phasor neutral = 2 * u * (1.0 - w) / z;
  Phasor adjustable = -neutral;
  for (std::size_t k = 0; k < own.size(); ++k) {
    neutral += (1 - x(k)) * current[k];
    adjustable += x(k) * current[k];
  }
  return {u * std::conj(neutral), u * w * std::conj(adjustable)};
}

}  // namespace

TEST_CASE("a dispatch solves the AC equations, keeps the limits and meets the ratio") {
  const Scenarios scenarios(200, 8, 6);
  const Solved solved(scenarios, {});
  for (std::size_t row = 0; row < scenarios.rows; ++row) {
    if (row % 7 == 0) {
      continue;  // Too heavy for the plain iteration.
    }
    double gap_mw = 0;
    for (std::size_t zone = 0; zone < 2; ++zone) {
      const auto [neutral, adjustable] =
          plain_flow(scenarios.row(row), zone, solved.angle_deg[row]);
      CHECK(std::abs(neutral - solved.neutral_mva[2 * row + zone]) < 1e-6);
      CHECK(std::abs(adjustable - solved.adjustable_mva[2 * row + zone]) < 1e-6);
      gap_mw += adjustable.real() - 1.5 * neutral.real();
      if (solved.status[row] != Status::circulating) {
        CHECK(solved.active_mw[2 * row + zone] < 1e-6);
        CHECK(solved.reactive_mvar[2 * row + zone] < 0.2 + 1e-6);
      }
    }
    CHECK((solved.status[row] != Status::ok || std::abs(gap_mw) < 2.5e-6));
  }
}

TEST_CASE("one train has the domain that a scan finds") {
  const Train train{20, 4, 0.5};
  const Dispatch result =
      Controller(kOneTrack, {}, 1).dispatch({&train, 1}, Mode::power_distribution, 1.5);
  CHECK(result.status == Status::ok);
  CHECK(std::abs(result.angle_deg - 0.72601322) < 1e-6);
  CHECK(std::abs(result.domain.angle_deg[1] - 2.41310503) < 1e-6);
}

TEST_CASE("the line carries 99% of its largest load on the high branch, and not 101%") {
  const Phasor z = 10.0 * kOneTrack.impedance_ohm_per_km;
  const double largest_mw = 27.5 * 27.5 / (2 * (z.real() + std::abs(z)));
  Controller controller(kOneTrack, {}, 1);
  Train train{20, 0.99 * largest_mw};
  const Dispatch carried = controller.dispatch({&train, 1}, Mode::max_consumption);
  CHECK(carried.status == Status::ok);
  CHECK(carried.angle_deg < 19);
  const double half = 27.5 * 27.5 / 2 - z.real() * train.p_mw;
  const double high_kv = std::sqrt(half + std::sqrt(half * half - std::norm(z * train.p_mw)));
  CHECK(controller.dispatch({&train, 1}, Mode::fixed_angle).flow.train_voltage_kv[0] ==
        doctest::Approx(high_kv).epsilon(1e-9));
  train.p_mw = 1.01 * largest_mw;
  const Dispatch collapsed = controller.dispatch({&train, 1}, Mode::max_consumption);
  CHECK(collapsed.status == Status::collapse);
  CHECK(std::isnan(collapsed.angle_deg));
}

TEST_CASE("the most trains, and none") {
  Controller controller(kOneTrack, {}, kMaxTrains);
  const std::vector<Train> crowd(kMaxTrains, {20, 4.0 / kMaxTrains, 0.5 / kMaxTrains});
  CHECK(std::abs(controller.dispatch(crowd, Mode::max_consumption).angle_deg - 2.41310503) < 1e-6);
  CHECK(controller.dispatch({}, Mode::max_consumption).angle_deg == 0);
}

}  // namespace railphase::tests
