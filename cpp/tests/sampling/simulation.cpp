#include <doctest.h>

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "simulation/placing.hpp"
#include "simulation/runs.hpp"
#include "simulation/substations.hpp"
#include "simulation/sweep.hpp"
#include "simulation/trains.hpp"

namespace railphase::simulation::tests {
namespace {

using Values = std::vector<double>;
const double kNan = std::nan("");

TEST_CASE("a late and loaded run is interpolated, and a repeated time is a jump") {
  const Values time_s{0, 10, 10, 20}, km{0, 1, 1, 3}, mw{2, 4, -1, -1}, at_s{4, 10, 15, 20, 30};
  const double mvar = 1;
  Values out_km(5), out_mw(5), out_mvar(5);
  sample_run({time_s, {km.data(), 1}, {mw.data(), 1}, {&mvar, 0}, 5, 2}, at_s, out_km.data(),
             out_mw.data(), out_mvar.data());
  CHECK(out_km == Values{0, 0.5, 1, 2, 3});
  CHECK(out_mw == Values{4, 6, -2, -2, -2});
  CHECK(out_mvar == Values(5, 2.0));
}

Areas two_areas() { return {{-1, 50, 80}, {1, 0}, {80, 0}, {30, 50}}; }

TEST_CASE("trains take the first free slot of their area, and those off the line none") {
  const std::vector<std::int64_t> track{0, 1};
  const Values km{50, 60, 20, 90}, mw{1, 2, 3, 4};
  const std::array trains{TrainStates{0, 2, km.data(), mw.data(), mw.data(), track.data(), 1},
                          TrainStates{0, 2, &km[2], &mw[2], &mw[2], &track[1], 0}};
  Placement placement;
  placement.place(two_areas(), 2, trains);
  REQUIRE(placement.widths() == std::vector<std::size_t>{1, 2});
  Values out_km(6), out_mw(6), out_mvar(6), back_mw(2);
  std::vector<std::int64_t> out_track(6);
  std::array<bool, 4> loaded{};
  const auto from = [&](std::size_t at, std::size_t row) {
    return Placement::Slots{&out_km[at], &out_mw[at], &out_mvar[at], &out_track[at], &loaded[row]};
  };
  placement.fill(std::array{from(0, 0), from(2, 2)});
  CHECK(out_mw == Values{0, 2, 1, 3, 0, 0});
  CHECK(out_track == std::vector<std::int64_t>{0, 1, 0, 1, 0, 0});
  CHECK(out_km[1] == 20);
  CHECK(std::isnan(out_km[0]));
  CHECK(loaded == std::array{false, true, true, false});
  placement.gather(1, std::array<const double*, 2>{out_mw.data(), &out_mw[2]}, back_mw.data());
  CHECK(back_mw[0] == 3);
  CHECK(std::isnan(back_mw[1]));
  CHECK_THROWS_AS(placement.place(two_areas(), 1, trains), std::invalid_argument);
}

TEST_CASE("a sweep follows each run through the areas, and brings its voltages back") {
  const Values time_s{0, 1, 2, 3}, length_s(4, 1.0), ends_s{0, 4}, east_km{40, 120}, borders_km{50};
  const double standing_km = 70, mw = 2;
  const Run east{ends_s, {east_km.data(), 1}, {&mw, 0}, {&mw, 0}};
  const Run standing{ends_s, {&standing_km, 0}, {&mw, 0}, {&mw, 0}, 0, 3};
  Sweep sweep;
  sweep.begin({{east, 0, 0, 4}, {standing, 1, 2, 4}}, time_s);
  sweep.advance(two_areas(), 1, 4);
  REQUIRE(sweep.placement().widths() == std::vector<std::size_t>{2, 1});
  Values km(9), p_mw(9), q_mvar(9), kv(6, 0.0);
  std::vector<std::int64_t> track(9);
  std::array<bool, 6> loaded{};
  const auto from = [&](std::size_t slot, std::size_t row) {
    return Placement::Slots{&km[slot], &p_mw[slot], &q_mvar[slot], &track[slot], &loaded[row]};
  };
  sweep.placement().fill(std::array{from(0, 0), from(6, 3)});
  CHECK(p_mw == Values{2, 0, 2, 6, 6, 0, 0, 0, 0});
  CHECK(km[0] == 20);
  CHECK(loaded == std::array{true, true, true, false, false, false});
  const Values slots_kv{21, 0, 22, 23, 24, 0, 0, 0, 0};
  std::array<RunTally, 2> runs;
  std::array<VoltageSum, 4> traction;
  std::array<VoltageSum, 8> all_trains;
  const Values auxiliary_mw{0, 6};
  sweep.tally({{17.5, 19, 27.5, 29}, {0, 80}, 0, borders_km},
              std::array{slots_kv.data(), &slots_kv[6]}, length_s,
              {runs.data(), auxiliary_mw.data(), traction.data(), all_trains.data(), kv.data()});
  CHECK(traction[1].weighted_kv == 21 + 22);
  CHECK(traction[3].weight == 0);
  CHECK(all_trains[4 + 2].weighted_kv == 22 + 23);
  CHECK(std::isnan(kv[3]));
  kv[3] = 0;
  CHECK(kv == Values{0, 21, 22, 0, 23, 24});
  CHECK(runs[0].off_line_s == 1);
  CHECK(runs[1].traction_mws == 12);
  CHECK_THROWS_AS(sweep.advance(two_areas(), 1, 5), std::invalid_argument);
}

TEST_CASE("a spell goes on from one batch to the next, and ends when the voltage is back") {
  const Values borders_km{10}, length_s{1, 2, 4}, km{5, 10, 15}, mw{1, -1, 2}, kv{18, 20, 17};
  const TallyRules rules{{17.5, 19, 27.5, 29}, {0, 20}, 0, borders_km};
  RunTally run;
  std::array<VoltageSum, 2> zones;
  for (int batch = 0; batch < 2; ++batch) {
    tally_run(rules, {length_s, km.data(), mw.data(), kv.data(), 0}, run,
              {zones.data(), nullptr, 0});
  }
  CHECK(run.longest_low_spell_s == 5);
  CHECK(run.below_lowest_permanent_s == 10);
  CHECK(run.below_lowest_s == 8);
  CHECK(run.lowest_km == 15);
  CHECK(run.braking_mws == 4);
  CHECK(zones[0].weighted_kv == 2 * 18);
  CHECK(zones[1].weight == 8);
}

TEST_CASE("a zone's worst window may end at an edge, and holds enough trains") {
  const Values edges_s{0, 10, 13, 20, 21};
  const std::array<VoltageSum, 4> trains{{{1, 24}, {2, 40}, {1, 26}, {1, 18}}};
  CHECK(lowest_window_kv(edges_s, trains, 5, 1) == doctest::Approx((2 * 24 + 3 * 40) / 8.0));
  CHECK(lowest_window_kv(edges_s, trains, 1, 1) == doctest::Approx(18));
  CHECK(lowest_window_kv(edges_s, trains, 1, 2) == doctest::Approx(20));
  CHECK(lowest_window_kv(edges_s, trains, 21, 1) == doctest::Approx(560 / 24.0));
  CHECK(std::isnan(lowest_window_kv(edges_s, trains, 5, 9)));
}

TEST_CASE("the best window may end at an edge, and holds no NaN") {
  const Values edges_s{0, 10, 13, 20, 21, 23}, values{2, 5, 1, kNan, 9};
  const WindowMeans means(edges_s, values, 1e-6);
  CHECK(means.highest(2) == 9);
  CHECK(means.highest(5) == doctest::Approx((2 * 2 + 3 * 5) / 5.0));
  CHECK(means.highest(20) == doctest::Approx(42 / 20.0));
  CHECK(std::isnan(means.highest(21)));
}

TEST_CASE("skipping windows loses none") {
  Values edges_s{0}, values;
  for (int row = 0; row < 2000; ++row) {
    edges_s.push_back(row + 1);
    values.push_back(std::abs(std::sin(row / 90.0) + std::sin(row * row / 7.0)));
  }
  const WindowMeans means(edges_s, values, 1e-6);
  for (const std::size_t window : {1U, 60U, 700U}) {
    double best = 0;
    for (std::size_t first = 0; first + window <= values.size(); ++first) {
      double sum = 0;
      for (std::size_t row = first; row < first + window; ++row) {
        sum += values[row];
      }
      best = std::max(best, sum);
    }
    const auto window_s = static_cast<double>(window);
    CHECK(means.highest(window_s) == doctest::Approx(best / window_s).epsilon(1e-11));
  }
}

TEST_CASE("an area's flow is added to what its substations feed elsewhere") {
  using Powers = std::vector<std::complex<double>>;
  const Powers neutral{{1, 1}, {2, 0}}, adjustable{{3, 0}, {4, -1}};
  const Values active_mw{1, 2}, reactive_mvar{4, 8};
  Powers fed(3, 10.0);
  double mw = 0, mvar = 0, lost_mw = 0;
  for (const double loss_mw : {kNan, 0.5}) {
    const bool collapsed = add_flow(
        {1, 2, neutral.data(), adjustable.data(), active_mw.data(), reactive_mvar.data(), &loss_mw},
        {{fed.data(), &fed[2]}, &fed[1], &mw, &mvar, &lost_mw});
    CHECK(collapsed == std::isnan(loss_mw));
  }
  CHECK(lost_mw == 0.5);
  CHECK(fed == Powers{{11, 1}, {17, -1}, {12, 0}});
  CHECK(mw == 3);
  CHECK(mvar == 12);
}

TEST_CASE("what circulates is no braking power, and a store stops at its ends") {
  const Values side_mw{0, -5, 2, 0};  // The first feeds 2 MW into the zone, and 5 MW leave it.
  Values returned_mw(2), levels_mwh(3);
  braking_returned(side_mw.data(), 2, 1, returned_mw.data());
  CHECK(returned_mw == Values{0, 3});
  store_levels(Values{5, -1, -4}, 1, 3, levels_mwh.data());
  CHECK(levels_mwh == Values{3, 2, 0});
}

}  // namespace
}  // namespace railphase::simulation::tests
