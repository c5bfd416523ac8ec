#include "accumulator.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace railphase::monte_carlo {
namespace {

struct Overview {
  Sums sums;
  double lowest;
  double highest;
};

// Four partial results that do not wait for each other. Their order is fixed, and so is the result.
Overview survey(std::span<const double> values) {
  constexpr std::size_t kLanes = 4;
  const double origin = values[0];
  std::array<double, kLanes> first{};
  std::array<double, kLanes> second{};
  std::array<double, kLanes> lowest{origin, origin, origin, origin};
  std::array<double, kLanes> highest = lowest;
  const auto take = [&](std::size_t lane, double value) {
    const double offset = value - origin;
    first[lane] += offset;
    second[lane] += offset * offset;
    lowest[lane] = lowest[lane] < value ? lowest[lane] : value;
    highest[lane] = highest[lane] > value ? highest[lane] : value;
  };
  std::size_t row = 0;
  for (; row + kLanes <= values.size(); row += kLanes) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      take(lane, values[row + lane]);
    }
  }
  for (; row < values.size(); ++row) {
    take(0, values[row]);
  }
  const auto total = [](const auto& lanes) { return lanes[0] + lanes[1] + lanes[2] + lanes[3]; };
  return {{origin, total(first), total(second), values.size()},
          *std::min_element(lowest.begin(), lowest.end()),
          *std::max_element(highest.begin(), highest.end())};
}

std::span<const double> without_nan(std::span<const double> values, std::vector<double>& buffer) {
  buffer.resize(values.size());
  std::size_t count = 0;
  for (const double value : values) {
    buffer[count] = value;
    count += std::isnan(value) ? 0U : 1U;
  }
  return {buffer.data(), count};
}

}  // namespace

Accumulator::Accumulator(std::size_t zones)
    : zones_(zones),
      quantities_(quantities(zones)),
      sketches_(quantities_.size()),
      rankings_(kStatuses + 2 * quantities_.size(), Ranking(kKeptScenarios)) {}

std::vector<Sums> Accumulator::add(std::int64_t first_sample, const Results& results,
                                   const ScenarioOfRow& scenario_of) {
  const auto keep = [&](Ranking& ranking, double score, std::size_t row) {
    ranking.insert({score, first_sample + static_cast<std::int64_t>(row), scenario_of(row)});
  };
  const auto rank = [&](Ranking& ranking, double sign, double best) {
    double threshold = ranking.threshold();
    if (sign * best <= threshold) {
      return;
    }
    const double* values = column_.data();
    for (std::size_t row = 0; row < results.rows; ++row) {
      if (sign * values[row] > threshold) {
        keep(ranking, sign * values[row], row);
        threshold = ranking.threshold();
      }
    }
  };

  for (std::size_t row = 0; row < results.rows; ++row) {
    const std::size_t status = results.status[row];
    if (++counts_.at(status) <= static_cast<std::int64_t>(kKeptScenarios)) {
      keep(rankings_[status], 0, row);
    }
  }

  std::vector<Sums> sums(quantities_.size());
  column_.resize(results.rows);
  for (std::size_t index = 0; index < quantities_.size(); ++index) {
    quantities_[index].evaluate(results, column_.data());
    const std::span<const double> values = without_nan(column_, present_);
    if (values.empty()) {
      continue;
    }
    const Overview overview = survey(values);
    sums[index] = overview.sums;
    sketches_[index].add(values, overview.lowest, overview.highest);
    rank(rankings_[kStatuses + 2 * index], 1, overview.highest);
    rank(rankings_[kStatuses + 2 * index + 1], -1, overview.lowest);
  }
  return sums;
}

}  // namespace railphase::monte_carlo
