#include "sampling/accumulator.hpp"

#include <doctest.h>

#include <cmath>
#include <map>
#include <stdexcept>
#include <string>
#include <thread>

#include "support.hpp"

namespace railphase::sampling::tests {
namespace {

// Two zones of trains, with made-up results. The statuses take turns, and a collapsed row is NaN.
struct Block {
  Drawn trains;
  std::vector<std::uint8_t> status;
  std::vector<double> singles, pairs, complexes, train_voltage_kv, voltage_kv;

  Block(std::size_t rows, std::int64_t trains_a_zone, std::uint64_t seed)
      : trains(kTraffic, {trains_a_zone, trains_a_zone}, rows, seed),
        status(rows),
        singles(uniform_values(rows, -20, 20, seed)),
        pairs(uniform_values(2 * rows, 0, 3, seed + 100)),
        complexes(uniform_values(4 * rows, -9, 9, seed + 200)),
        train_voltage_kv(uniform_values(trains.slots * rows, 20, 29, seed + 300)),
        voltage_kv(uniform_values(rows, 27, 28, seed + 400)) {
    for (std::size_t row = 0; row < rows; ++row) {
      status[row] = static_cast<std::uint8_t>(row % kStatusCount);
      if (status[row] == static_cast<std::uint8_t>(Status::collapse)) {
        for (auto* field : {&singles, &pairs, &complexes, &train_voltage_kv, &voltage_kv}) {
          const std::size_t columns = field->size() / rows;
          std::fill_n(field->data() + row * columns, columns, std::nan(""));
        }
      }
    }
  }

  [[nodiscard]] Results results() const {
    return {.rows = trains.rows,
            .slots = trains.slots,
            .status = status.data(),
            .angle_deg = singles.data(),
            .domain_deg = pairs.data(),
            .neutral_mva = complexes.data(),
            .adjustable_mva = complexes.data(),
            .loss_mw = singles.data(),
            .active_circulation_mw = pairs.data(),
            .reactive_circulation_mvar = pairs.data(),
            .train_voltage_kv = train_voltage_kv.data(),
            .voltage_kv = voltage_kv.data()};
  }
};

TEST_CASE("quantities are read from the right fields") {
  Block block(1, 1, 1);
  block.pairs = {0.5, 2};
  block.complexes = {3, 4, 2, 8};
  block.train_voltage_kv = {std::nan(""), 24};
  const auto values_for = [&](std::size_t zones) {
    std::map<std::string, double> values;
    for (const Quantity& quantity : quantities(zones)) {
      quantity.evaluate(block.results(), &values[quantity.name]);
    }
    return values;
  };
  const auto two = values_for(2);
  CHECK(two.at("domain_width_deg") == 1.5);
  CHECK(two.at("adjustable_mva") == 13);
  CHECK(two.at("neutral0_mva") == 5);
  CHECK(two.at("neutral1_mvar") == 8);
  CHECK(two.at("active_circulation_mw") == 2);
  CHECK(two.at("min_train_voltage_kv") == 24);
  CHECK(two.at("max_train_voltage_kv") == 24);
  CHECK(two.at("voltage_kv") == block.voltage_kv[0]);
  CHECK(quantities(2).back().name == "voltage_kv");
  const auto one = values_for(1);
  CHECK(one.at("adjustable_mva") == 5);
  CHECK(one.at("active_circulation_mw") == 0.5);
  CHECK_FALSE(one.contains("neutral1_mw"));
  CHECK_THROWS_AS(quantities(3), std::invalid_argument);
}

TEST_CASE("sums and extremes agree with a plain loop at every length") {
  for (std::size_t count = 1; count < 300; ++count) {
    const std::vector<double> values = uniform_values(count, 27, 28, count);
    double offsets = 0;
    double squares = 0;
    for (const double value : values) {
      offsets += value - values[0];
      squares += (value - values[0]) * (value - values[0]);
    }
    const auto [sums, lowest, highest] = sum_up(values);
    REQUIRE((sums.count == count && sums.origin == values[0]));
    REQUIRE(std::abs(sums.offsets - offsets) + std::abs(sums.squares - squares) < 1e-11);
    REQUIRE((lowest == std::ranges::min(values) && highest == std::ranges::max(values)));
  }
}

TEST_CASE("two blocks of different widths give counts, sums and the scenarios to keep") {
  const std::size_t rows = 60 * kStatusCount;
  const std::array<Block, 2> blocks{Block(rows, 1, 1), Block(rows, 3, 2)};
  Accumulator accumulator(2);
  std::vector<std::pair<double, std::int64_t>> angles_deg;
  std::int64_t sample = 0;
  for (const Block& block : blocks) {
    CHECK(accumulator.add(sample, block.results(), block.trains.view())[0].count == rows - 60);
    for (const double angle_deg : block.singles) {
      if (!std::isnan(angle_deg)) {
        angles_deg.emplace_back(angle_deg, sample);
      }
      ++sample;
    }
  }
  std::ranges::sort(angles_deg);

  const RankingArrays kept = to_arrays(accumulator.rankings());
  REQUIRE(kept.slots == 6);
  for (std::size_t place = 0; place < kKeptScenarios; ++place) {
    const auto sample_in = [&](std::size_t ranking) {
      return kept.samples.at(ranking * kKeptScenarios + place);
    };
    for (std::size_t status = 0; status < kStatusCount; ++status) {
      CHECK(accumulator.counts()[status] == 120);
      CHECK(sample_in(status) == static_cast<std::int64_t>(place * kStatusCount + status));
    }
    CHECK(sample_in(kStatusCount) == angles_deg[angles_deg.size() - 1 - place].second);
    CHECK(sample_in(kStatusCount + 1) == angles_deg[place].second);
  }
  for (std::size_t index = 0; index < kept.trains.size(); ++index) {
    const auto number = static_cast<std::size_t>(kept.samples[index / kept.slots]);
    const Drawn& drawn = blocks.at(number / rows).trains;
    if (const std::size_t slot = index % kept.slots; slot < drawn.slots) {
      const std::size_t at = number % rows * drawn.slots + slot;
      const auto track = static_cast<double>(drawn.track[at]);
      REQUIRE(kept.trains[index] ==
              Slot{drawn.position_km[at], drawn.p_mw[at], drawn.q_mvar[at], track});
    } else {
      REQUIRE(std::isnan(kept.trains[index][0]));
    }
  }
}

TEST_CASE("of equal scores the first wins") {
  Ranking ranking;
  ranking.insert(1, 0);
  ranking.insert(2, 1);
  ranking.insert(1, 2);
  const auto& entries = ranking.entries();
  CHECK(std::array{entries[0].sample, entries[1].sample, entries[2].sample, entries[3].sample} ==
        std::array<std::int64_t, 4>{1, 0, 2, -1});
}

TEST_CASE("an unknown status is refused") {
  Block block(1, 1, 1);
  block.status[0] = kStatusCount;
  CHECK_THROWS_AS(Accumulator(2).add(0, block.results(), block.trains.view()), std::out_of_range);
}

TEST_CASE("threads that each draw and tally a block merge to the bins of one thread") {
  constexpr std::size_t kThreads = 4;
  constexpr std::size_t kRows = 2000;
  const auto tally = [](Accumulator& accumulator, std::size_t number) {
    const Block block(kRows, 4, number);
    const auto first_sample = static_cast<std::int64_t>(number * kRows);
    accumulator.add(first_sample, block.results(), block.trains.view());
  };
  Accumulator alone(2);
  std::vector<Accumulator> parts(kThreads, Accumulator(2));
  std::vector<std::thread> threads;
  threads.reserve(kThreads);
  for (std::size_t number = 0; number < kThreads; ++number) {
    threads.emplace_back([&, number] { tally(parts[number], number); });
    tally(alone, number);
  }
  for (std::thread& thread : threads) {
    thread.join();
  }
  for (std::size_t quantity = 0; quantity < alone.sketches().size(); ++quantity) {
    Sketch merged;
    for (const Accumulator& part : parts) {
      merged.add(part.sketches()[quantity].bins());
    }
    CHECK_FALSE(merged.bins().empty());
    CHECK(same_bits(merged.bins(), alone.sketches()[quantity].bins()));
  }
}

}  // namespace
}  // namespace railphase::sampling::tests
