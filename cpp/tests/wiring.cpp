#include <doctest.h>

#include <stdexcept>

#include "support.hpp"

namespace railphase::tests {
namespace {

Dispatch at_zero(const Cluster& cluster, const Train& train, const Limits& limits = {}) {
  return Controller(cluster, limits, 1).dispatch({&train, 1}, Mode::fixed_angle, 0);
}

}  // namespace

TEST_CASE("a train at a post sees both tracks, as one of half the impedance") {
  const double post_km[] = {15};
  const Dispatch joined = at_zero({.zones_km = {40, 0}, .posts_km = post_km}, {15, 9, 2, 1});
  const Dispatch single = at_zero(
      {.zones_km = {40, 0}, .tracks = 1, .impedance_ohm_per_km = {0.075, 0.275}}, {15, 9, 2, 0});
  CHECK(std::abs(joined.flow.neutral_mva[0] - single.flow.neutral_mva[0]) < 1e-6);
  CHECK(std::abs(joined.flow.loss_mw - single.flow.loss_mw) < 1e-6);
}

TEST_CASE("a rating ends the domain, and says so") {
  const Train train{20, 8, 1, 0};
  const Limits limits{.reactive_mvar = kNoRating, .margin = 1, .adjustable_mva = 6};
  Controller controller({.zones_km = {40, 0}}, limits, 1);
  const Dispatch most = controller.dispatch({&train, 1}, Mode::max_consumption);
  CHECK(std::abs(most.flow.adjustable_mva[0]) == doctest::Approx(6).epsilon(1e-7));
  CHECK(most.domain.limited_by == std::array{Bound::zone0_active, Bound::adjustable_rating});
}

TEST_CASE("bad wiring and bad limits are refused") {
  const double off_km[] = {81};
  const Section overlapping[] = {{1, 9, kLoops}, {8, 12, kLoops}};
  const Train train{20, 8, 1, 0};
  for (const Cluster& cluster :
       {Cluster{.posts_km = off_km}, Cluster{.autotransformers_km = kPlacesKm},
        Cluster{.loops = kLoops, .sections = overlapping},
        Cluster{.loops = Loops{.catenary = {0.2, 0.4}, .between_tracks = {0.1, 0.5}}}}) {
    CHECK_THROWS_AS(at_zero(cluster, train), std::invalid_argument);
  }
  for (const Limits& limits :
       {Limits{.adjustable_mva = 0}, Limits{.voltage_kv = std::array{25.0, 26.0}}}) {
    CHECK_THROWS_AS(at_zero({}, train, limits), std::invalid_argument);
  }
  CHECK_THROWS_AS(Controller(kWired, {}, 1, Model::equivalent), std::invalid_argument);
}

}  // namespace railphase::tests
