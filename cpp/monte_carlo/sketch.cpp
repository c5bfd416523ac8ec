#include "sketch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>
#include <stdexcept>

namespace railphase::monte_carlo {
namespace {

constexpr std::int64_t kLinearSteps = 4096;
constexpr double kLargestValue = std::numeric_limits<float>::max();

std::int64_t linear_step(double value, double steps_per_unit) {
  return static_cast<std::int64_t>(value * steps_per_unit);
}

// The sign, the exponent and three more bits of a float, as an integer that rises with the value.
std::int64_t logarithmic_step(double value) {
  const auto bits = std::bit_cast<std::int32_t>(static_cast<float>(value));
  return (bits >> 20) ^ ((bits >> 31) & 0x7ff);
}

// Both steps rise with the value, so their sum differs between any two cells of the joint grid.
std::int64_t cell_of(double value, double steps_per_unit) {
  return linear_step(value, steps_per_unit) + logarithmic_step(value);
}

double finest_steps_per_unit(double lowest, double highest) {
  // Start as fine as 64-bit step numbers allow, which is finer than neighbouring doubles.
  const double magnitude = std::max({-lowest, highest, 0x1p-900});
  double steps = std::ldexp(1.0, 60 - std::ilogb(magnitude));
  while (linear_step(highest, steps) - linear_step(lowest, steps) >= kLinearSteps) {
    steps /= 2;
  }
  return steps;
}

void join(Bin& cell, const Bin& bin) {
  cell.lowest = cell.lowest < bin.lowest ? cell.lowest : bin.lowest;
  cell.highest = cell.highest > bin.highest ? cell.highest : bin.highest;
  cell.count += bin.count;
}

}  // namespace

void Sketch::add(std::span<const double> values, double lowest, double highest) {
  cover(lowest, highest);
  const double steps_per_unit = steps_per_unit_;
  for (const double value : values) {
    join(cells_.data()[cell_of(value, steps_per_unit) - first_cell_], {value, value, 1});
  }
}

void Sketch::add(std::span<const Bin> bins) {
  double previous = -kInfinity;
  for (const Bin& bin : bins) {
    if (!(previous < bin.lowest && bin.lowest <= bin.highest) ||
        (bin.lowest == 0 && std::signbit(bin.lowest))) {
      throw std::invalid_argument("a histogram's bins are out of order");
    }
    previous = bin.highest;
  }
  if (!bins.empty()) {
    cover(bins.front().lowest, bins.back().highest);
    insert(bins);
  }
}

std::vector<Bin> Sketch::bins() const {
  std::vector<Bin> filled;
  filled.reserve(cells_.size());
  std::copy_if(cells_.begin(), cells_.end(), std::back_inserter(filled),
               [](const Bin& cell) { return cell.count > 0; });
  return filled;
}

void Sketch::cover(double lowest, double highest) {
  if (!(-kLargestValue <= lowest && highest <= kLargestValue)) {
    throw std::invalid_argument("a value is too large for a histogram");
  }
  if (lowest_ <= lowest && highest <= highest_) {
    return;
  }
  const std::vector<Bin> old_bins = bins();
  lowest_ = std::min(lowest_, lowest);
  highest_ = std::max(highest_, highest);
  steps_per_unit_ = finest_steps_per_unit(lowest_, highest_);
  first_cell_ = cell_of(lowest_, steps_per_unit_);
  const std::int64_t last_cell = cell_of(highest_, steps_per_unit_);
  cells_.assign(static_cast<std::size_t>(last_cell - first_cell_ + 1), Bin{});
  insert(old_bins);
}

void Sketch::insert(std::span<const Bin> bins) {
  for (const Bin& bin : bins) {
    join(cells_.data()[cell_of(bin.lowest, steps_per_unit_) - first_cell_], bin);
  }
}

}  // namespace railphase::monte_carlo
