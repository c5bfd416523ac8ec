#include <doctest.h>

#include <thread>

#include "support.hpp"

namespace railphase::tests {

TEST_CASE("threads do not change a bit") {
  const Scenarios scenarios(6501, 8, 1);
  const Solved one(scenarios, {Model::equivalent, 1, {}});
  const Solved three(scenarios, {Model::equivalent, 3, {}});
  CHECK(one.status == three.status);
  CHECK(same_bits(one.angle_deg.data(), three.angle_deg.data(), one.angle_deg.size()));
  CHECK(same_bits(one.voltage_kv.data(), three.voltage_kv.data(), one.voltage_kv.size()));
}

TEST_CASE("threads report the first bad train") {
  Scenarios scenarios(6501, 8, 2);
  scenarios.trains[6000 * 8] = {81, 1};
  scenarios.trains[900 * 8 + 3] = {10, kNan};
  CHECK_THROWS_WITH_AS(Solved(scenarios, {Model::equivalent, 3, {}}),
                       doctest::Contains("p_mw is nan in row 900 (train 3)"), InvalidTrain);
}

TEST_CASE("threads stop when the poll throws") {
  struct Cancelled : std::exception {};
  const auto caller = std::this_thread::get_id();
  const auto poll = [&] {
    CHECK(std::this_thread::get_id() == caller);
    throw Cancelled{};
  };
  CHECK_THROWS_AS(Solved(Scenarios(200000, 8, 3), {Model::exact, 2, poll}), Cancelled);
}

TEST_CASE("bad settings are refused") {
  CHECK_THROWS_AS(Controller({.zones_km = {40000, 0}}, {}, 1), std::invalid_argument);
  CHECK_THROWS_AS(Controller({.tracks = 0}, {}, 1), std::invalid_argument);
  CHECK_THROWS_AS(Controller({}, {.angle_deg = {-70, 70}}, 1), std::invalid_argument);
  CHECK_THROWS_AS(Controller({}, {.margin = kNan}, 1), std::invalid_argument);
  CHECK_THROWS_AS(Controller({}, {}, kMaxTrains + 1), std::invalid_argument);
  Controller controller({}, {}, 0);
  const Train train{10, 1};
  CHECK_THROWS_AS(controller.dispatch({&train, 1}, Mode::max_consumption), std::invalid_argument);
  CHECK_THROWS_AS(controller.dispatch({}, Mode::power_distribution, -1), std::invalid_argument);
  CHECK_THROWS_AS(controller.dispatch({}, Mode::power_distribution, 1, 2), std::invalid_argument);
}

}  // namespace railphase::tests
