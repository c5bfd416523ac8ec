#include "accumulator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace railphase::monte_carlo {
namespace {

struct Overview {
  Sums sums;
  double lowest;
  double highest;
};

// Partial results side by side, which compilers vectorise with no leave to reorder a sum. The
// order is fixed, and so is the result. A NaN among the values makes the sums NaN.
Overview survey(std::span<const double> values) {
  constexpr std::size_t kLanes = 32;
  constexpr std::size_t kDepth = 4;
  using Lanes = std::array<double, kLanes>;
  const double origin = values[0];
  Lanes first{};
  Lanes second{};
  Lanes lowest{};
  lowest.fill(origin);
  Lanes highest = lowest;
  const auto take = [&](const double* tile) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      double low = lowest[lane];
      double high = highest[lane];
      for (std::size_t depth = 0; depth < kDepth; ++depth) {
        const double value = tile[depth * kLanes + lane];
        first[lane] += value - origin;
        second[lane] += (value - origin) * (value - origin);
        low = low < value ? low : value;
        high = high > value ? high : value;
      }
      lowest[lane] = low;
      highest[lane] = high;
    }
  };
  // The last tile is filled up with the origin, which changes no result.
  std::array<double, kLanes * kDepth> last{};
  last.fill(origin);
  const std::size_t whole = values.size() - values.size() % last.size();
  std::ranges::copy(values.subspan(whole), last.begin());
  for (std::size_t row = 0; row <= whole; row += last.size()) {
    take(row < whole ? &values[row] : last.data());
  }
  const auto total = [](const Lanes& all) { return std::accumulate(all.begin(), all.end(), 0.0); };
  return {{origin, total(first), total(second), values.size()},
          std::ranges::min(lowest),
          std::ranges::max(highest)};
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

void rank(std::span<const double> values, std::int64_t sample, Ranking& highest, Ranking& lowest) {
  double above = highest.threshold();
  double below = -lowest.threshold();
  for (const double value : values) {
    if (value > above) [[unlikely]] {
      highest.insert(value, sample);
      above = highest.threshold();
    }
    if (value < below) [[unlikely]] {
      lowest.insert(-value, sample);
      below = -lowest.threshold();
    }
    ++sample;
  }
}

}  // namespace

Accumulator::Accumulator(std::size_t zones)
    : zones_(zones),
      quantities_(quantities(zones)),
      sketches_(quantities_.size()),
      rankings_(kStatuses + 2 * quantities_.size()) {}

std::vector<Sums> Accumulator::add(std::int64_t first_sample, const Results& results,
                                   const ScenarioOfRow& scenario_of) {
  for (std::size_t row = 0; row < results.rows; ++row) {
    const std::size_t status = results.status[row];
    if (++counts_.at(status) <= static_cast<std::int64_t>(kKeptScenarios)) {
      rankings_[status].insert(0, first_sample + static_cast<std::int64_t>(row));
    }
  }

  std::vector<Sums> sums(quantities_.size());
  column_.resize(results.rows);
  for (std::size_t index = 0; index < quantities_.size() && results.rows > 0; ++index) {
    quantities_[index].evaluate(results, column_.data());
    std::span<const double> values = column_;
    Overview overview = survey(values);
    if (std::isnan(overview.sums.first)) {
      values = without_nan(column_, present_);
      if (values.empty()) {
        continue;
      }
      overview = survey(values);
    }
    sums[index] = overview.sums;
    sketches_[index].add(values, overview.lowest, overview.highest);
    Ranking& highest = rankings_[kStatuses + 2 * index];
    Ranking& lowest = rankings_[kStatuses + 2 * index + 1];
    if (overview.highest > highest.threshold() || -overview.lowest > lowest.threshold()) {
      rank(column_, first_sample, highest, lowest);
    }
  }
  for (Ranking& ranking : rankings_) {
    ranking.copy_scenarios(first_sample, scenario_of);
  }
  return sums;
}

}  // namespace railphase::monte_carlo
