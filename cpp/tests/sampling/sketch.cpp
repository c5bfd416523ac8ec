#include "sampling/sketch.hpp"

#include <doctest.h>

#include <cmath>
#include <stdexcept>

#include "support.hpp"

namespace railphase::sampling::tests {
namespace {

void add(Sketch& sketch, std::span<const double> values) {
  sketch.add(values, std::ranges::min(values), std::ranges::max(values));
}

// Each strains the grid in another way.
std::vector<std::vector<double>> awkward_values() {
  std::vector<std::vector<double>> sets{
      uniform_values(3000, -5, 20, 1),       uniform_values(3000, 27.5, 27.5 + 1e-11, 2),
      uniform_values(3000, -1e30, -1e29, 3), uniform_values(3000, -1e-30, 1e-30, 4),
      std::vector<double>(3000, 0.0),        uniform_values(3000, -25, 15, 5)};
  for (double& value : sets.back()) {
    value = std::exp(value);
  }
  return sets;
}

TEST_CASE("bins hold the sorted values in order, and are narrow") {
  for (std::vector<double> values : awkward_values()) {
    Sketch sketch;
    add(sketch, values);
    std::ranges::sort(values);
    std::size_t rank = 0;
    for (const Bin& bin : sketch.bins()) {
      REQUIRE(bin.lowest == values.at(rank));
      rank += static_cast<std::size_t>(bin.count);
      REQUIRE(bin.highest == values.at(rank - 1));
      REQUIRE(bin.highest - bin.lowest <= (values.back() - values.front()) / 1000);
    }
    CHECK(rank == values.size());
  }
}

TEST_CASE("bins depend neither on the order of the values nor on how they were merged") {
  for (std::vector<double> values : awkward_values()) {
    Sketch whole;
    add(whole, values);
    for (const bool rising : {true, false}) {
      std::ranges::sort(values, [=](double a, double b) { return rising ? a < b : a > b; });
      Sketch grown;
      Sketch merged;
      for (std::size_t first = 0; first < values.size(); first += 100) {
        Sketch part;
        add(part, std::span(values).subspan(first, 100));
        add(grown, std::span(values).subspan(first, 100));
        merged.add(part.bins());
      }
      CHECK(same_bits(grown.bins(), whole.bins()));
      CHECK(same_bits(merged.bins(), whole.bins()));
    }
  }
}

TEST_CASE("damaged bins are refused") {
  const std::vector<std::vector<Bin>> damaged{
      {{2, 3, 1}, {0, 1, 1}}, {{1, 0, 2}},         {{0, 1, 0}},
      {{-0.0, 1, 2}},         {{0, kInfinity, 2}}, {{std::nan(""), 1, 1}}};
  for (const auto& bins : damaged) {
    CHECK_THROWS_AS(Sketch().add(bins), std::invalid_argument);
  }
}

}  // namespace
}  // namespace railphase::sampling::tests
