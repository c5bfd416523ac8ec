#include "sketch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <stdexcept>

namespace railphase::sampling {
namespace {

constexpr std::int64_t kLinearSteps = 2048;
constexpr double kLargestValue = std::numeric_limits<float>::max();
constexpr double kLargestCount = 0x1p53;

// The sign, the exponent and three more bits of a float, as an integer that rises with the value.
std::int32_t logarithmic_step(double value) {
  const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
  const std::uint32_t flipped = (0U - (bits >> 31U)) | 0x80000000U;  // All bits if negative.
  return static_cast<std::int32_t>((bits ^ flipped) >> 20U);
}

// The highest power of two at which the values span fewer than kLinearSteps steps.
double finest_steps_per_unit(double lowest, double highest) {
  // Start as fine as 64-bit step numbers allow, which is finer than neighbouring doubles.
  // The least magnitude, 2^-900, keeps the result finite when all values are zero.
  const double magnitude = std::max({-lowest, highest, 0x1p-900});
  double steps = std::ldexp(1.0, 60 - std::ilogb(magnitude));
  const auto step_of = [&](double value) { return static_cast<std::int64_t>(value * steps); };
  while (step_of(highest) - step_of(lowest) >= kLinearSteps) {
    steps /= 2;
  }
  return steps;
}

}  // namespace

// Both steps rise with the value, so their sum differs between any two cells of the joint grid.
inline std::int32_t Sketch::Grid::cell_of(double value) const {
  const auto linear_step = static_cast<std::int32_t>(value * steps_per_unit - base_step);
  return linear_step + logarithmic_step(value) - first_cell;
}

inline void Sketch::Cell::join(double lowest, double highest, std::int64_t values) {
  const std::array<double, 2> given{lowest, -highest};
  ends = {ends[0] < given[0] ? ends[0] : given[0], ends[1] < given[1] ? ends[1] : given[1]};
  count += values;
}

void Sketch::add(std::span<const double> values, double lowest, double highest) {
  cover(lowest, highest);
  const Grid grid = grid_;
  Cell* const cells = cells_.data();
  if (lowest == highest) {  // A constant, such as a voltage that is not controlled.
    cells[grid.cell_of(lowest)].join(lowest, highest, std::ssize(values));
    return;
  }
  // Finding the cells vectorises and filling them does not, so each has a loop of its own.
  std::array<std::int32_t, 256> indices{};
  while (!values.empty()) {
    const std::size_t count = std::min(values.size(), indices.size());
    for (std::size_t row = 0; row < count; ++row) {
      indices[row] = grid.cell_of(values[row]);
    }
    for (std::size_t row = 0; row < count; ++row) {
      cells[indices[row]].join(values[row], values[row], 1);
    }
    values = values.subspan(count);
  }
}

void Sketch::add(std::span<const Bin> bins) {
  double previous = -kInfinity;
  for (const Bin& bin : bins) {
    const bool ordered = previous < bin.lowest && bin.lowest <= bin.highest;
    const bool negative_zero = bin.lowest == 0 && std::signbit(bin.lowest);
    if (!ordered || negative_zero || !(1 <= bin.count && bin.count <= kLargestCount)) {
      throw std::invalid_argument("a histogram's bins are damaged");
    }
    previous = bin.highest;
  }
  if (!bins.empty()) {
    cover(bins.front().lowest, bins.back().highest);
  }
  for (const Bin& bin : bins) {
    const auto count = static_cast<std::int64_t>(bin.count);
    cells_.data()[grid_.cell_of(bin.lowest)].join(bin.lowest, bin.highest, count);
  }
}

std::vector<Bin> Sketch::bins() const {
  std::vector<Bin> filled;
  filled.reserve(cells_.size());
  for (const Cell& cell : cells_) {
    if (cell.count > 0) {
      filled.push_back({cell.ends[0], -cell.ends[1], static_cast<double>(cell.count)});
    }
  }
  return filled;
}

void Sketch::cover(double lowest, double highest) {
  if (!(-kLargestValue <= lowest && highest <= kLargestValue)) {
    throw std::invalid_argument("a value is too large for a histogram");
  }
  if (lowest_ <= lowest && highest <= highest_) {
    return;
  }
  lowest_ = std::min(lowest_, lowest);
  highest_ = std::max(highest_, highest);
  const double steps = finest_steps_per_unit(lowest_, highest_);
  if (steps == grid_.steps_per_unit) {
    // The step is still fine, and cells are only added at the ends.
    const std::int32_t missing = -grid_.cell_of(lowest_);
    cells_.insert(cells_.begin(), static_cast<std::size_t>(missing), Cell{});
    grid_.first_cell -= missing;
    cells_.resize(static_cast<std::size_t>(grid_.cell_of(highest_)) + 1);
    return;
  }

  // The step has grown, so the cells are laid out anew. The base is put between zero and every
  // value that this step can cover. Subtracting it is then exact, and rounding towards zero still
  // cuts the axis at the same places.
  const double step = std::trunc(lowest_ * steps);
  const double clearance = std::max(std::abs(step) - 4 * kLinearSteps, 0.0);
  Grid grid{steps, std::copysign(clearance, step)};
  grid.first_cell = grid.cell_of(lowest_);
  grid_ = grid;
  std::vector<Cell> old_cells(static_cast<std::size_t>(grid.cell_of(highest_)) + 1);
  cells_.swap(old_cells);
  for (const Cell& cell : old_cells) {
    if (cell.count > 0) {
      cells_.data()[grid.cell_of(cell.ends[0])].join(cell.ends[0], -cell.ends[1], cell.count);
    }
  }
}

}  // namespace railphase::sampling
