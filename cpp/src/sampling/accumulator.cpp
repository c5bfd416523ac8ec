#include "accumulator.hpp"

#include <cmath>
#include <span>

namespace railphase::sampling {
namespace {

std::span<const double> without_nan(std::span<const double> values, std::vector<double>& buffer) {
  buffer.resize(values.size());
  std::size_t count = 0;
  for (const double value : values) {
    buffer[count] = value;
    count += std::isnan(value) ? 0U : 1U;
  }
  return {buffer.data(), count};
}

// Offers each value to both rankings. `sample` is the number of the first; a NaN never gets in.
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
      rankings_(kStatusCount + 2 * quantities_.size()) {}

std::vector<Sums> Accumulator::add(std::int64_t first_sample, const Results& results,
                                   const TrainsView& trains) {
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
    SumsAndExtremes block = sum_up(values);
    if (std::isnan(block.sums.offsets)) {
      values = without_nan(column_, without_nan_);
      if (values.empty()) {
        continue;
      }
      block = sum_up(values);
    }
    sums[index] = block.sums;
    sketches_[index].add(values, block.lowest, block.highest);
    Ranking& highest = rankings_[kStatusCount + 2 * index];
    Ranking& lowest = rankings_[kStatusCount + 2 * index + 1];
    if (block.highest > highest.threshold() || -block.lowest > lowest.threshold()) {
      rank(column_, first_sample, highest, lowest);
    }
  }
  for (Ranking& ranking : rankings_) {
    ranking.copy_scenarios(first_sample, trains);
  }
  return sums;
}

}  // namespace railphase::sampling
