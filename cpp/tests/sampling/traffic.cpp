#include <doctest.h>

#include <cmath>
#include <stdexcept>

#include "support.hpp"

namespace railphase::sampling::tests {
namespace {

// The least distance between two trains on one track, over all rows.
double least_gap_km(const Drawn& drawn) {
  double least_km = 1e9;
  for (std::size_t one = 0; one < drawn.track.size(); ++one) {
    for (std::size_t other = one - one % drawn.slots; other < one; ++other) {
      if (drawn.track[one] == drawn.track[other]) {
        least_km = std::min(least_km, std::abs(drawn.position_km[one] - drawn.position_km[other]));
      }
    }
  }
  return least_km;
}

template <class T, class Test>
double share_of(const std::vector<T>& values, Test test) {
  return static_cast<double>(std::ranges::count_if(values, test)) /
         static_cast<double>(values.size());
}

TEST_CASE("trains fill their zones in order, and the other slots are empty") {
  const std::vector<std::int64_t> pattern{3, 2, 0, 1, 0, 0};
  const Drawn drawn(kTraffic, pattern, 300, 1);
  REQUIRE(drawn.slots == 5);
  for (std::size_t index = 0; index < drawn.track.size(); ++index) {
    const std::int64_t* counts = &pattern[index / 5 % 3 * 2];
    const auto slot = static_cast<std::int64_t>(index % 5);
    const double position_km = drawn.position_km[index];
    const double size_mw = std::abs(drawn.p_mw[index]);
    if (slot < counts[0] + counts[1]) {
      REQUIRE((0 < position_km && position_km < 90 && 1 < size_mw && size_mw < 5));
      REQUIRE((position_km < 40) == (slot < counts[0]));
    } else {
      REQUIRE((std::isnan(position_km) && size_mw == 0));
    }
    REQUIRE(drawn.q_mvar[index] == drawn.p_mw[index] / 8);
  }
}

TEST_CASE("measured powers are drawn with equal chance, whether trains brake or not") {
  const std::vector<double> measured_mw{2, 3, 7};
  Traffic traffic = kTraffic;
  traffic.measured_mw = measured_mw;
  for (const double braking : {0.0, 0.25, 1.0}) {
    traffic.braking_share = braking;
    const Drawn drawn(traffic, {4, 4}, 5000, 2);
    for (const double size_mw : measured_mw) {
      const auto share_at = [&](double p_mw) {
        return share_of(drawn.p_mw, [=](double each) { return each == p_mw; });
      };
      CHECK(std::abs(share_at(size_mw) - (1 - braking) / 3) < 0.01);
      CHECK(std::abs(share_at(-size_mw) - braking / 3) < 0.01);
    }
  }
}

TEST_CASE("the headway holds across the substation, also when every track is full") {
  Traffic traffic = kTraffic;
  traffic.min_headway_km = 10;
  traffic.track_capacity = {4, 5};
  for (const auto& counts : {std::vector<std::int64_t>{3, 4}, {8, 10}, {0, 10}}) {
    const Drawn drawn(traffic, counts, 1000, 3);
    CHECK(least_gap_km(drawn) > 10 - 1e-12);
    CHECK(least_gap_km(drawn) < 10.1);
    CHECK(std::ranges::min(drawn.position_km) >= 0);
    CHECK(std::ranges::max(drawn.position_km) <= 90);
  }
  for (const auto& counts : {std::vector<std::int64_t>{9, 0}, {0, 11}, {-1, 0}}) {
    CHECK_THROWS_AS(slots_needed(traffic, counts), std::invalid_argument);
  }
}

TEST_CASE("counts follow their table, and the rest goes to the count after it") {
  const std::vector<double> cumulative{0.1, 0.1, 0.6, 0.75};
  const std::array<double, 5> chances{0.1, 0, 0.5, 0.15, 0.25};
  std::vector<std::int64_t> counts(40000);
  draw_counts(cumulative, seed_of(4), counts);
  for (std::size_t trains = 0; trains < chances.size(); ++trains) {
    const auto is_it = [=](std::int64_t each) { return each == static_cast<std::int64_t>(trains); };
    CHECK(std::abs(share_of(counts, is_it) - chances[trains]) < 0.01);
  }
  draw_counts({}, seed_of(4), counts);
  CHECK(std::ranges::max(counts) == 0);
}

}  // namespace
}  // namespace railphase::sampling::tests
