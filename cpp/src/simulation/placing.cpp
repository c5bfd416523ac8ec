#include "placing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace railphase::simulation {

void check_areas(const Areas& areas) {
  const std::size_t count = areas.along.size();
  if (areas.borders_km.size() != count + 1 || areas.origin_km.size() != count ||
      areas.length_km.size() != count ||
      std::ranges::any_of(areas.along, [&](std::size_t area) { return area >= count; })) {
    throw std::invalid_argument("the areas and their borders do not agree");
  }
}

Placement::Placement(const Areas& areas, const Samples& samples, std::size_t rows)
    : areas_(areas), samples_(samples), rows_(rows), seats_(samples.count), offsets_{0} {
  check_areas(areas);
  const std::size_t count = areas.along.size();
  filled_.resize((count + 1) * rows);
  // Trains move slowly, so most samples lie in the area of the one before.
  std::size_t area = count;
  double above_km = 0, up_to_km = 0;
  for (std::size_t sample = 0; sample < samples.count; ++sample) {
    const auto row = static_cast<std::size_t>(samples.row[sample]);
    if (row >= rows) {
      throw std::invalid_argument("a sample belongs to no state");
    }
    if (const double km = samples.position_km[sample]; !(km > above_km && km <= up_to_km)) {
      const std::size_t passed = borders_below(areas.borders_km, km, 0);
      const bool on_line = passed > 0 && passed <= count;
      area = on_line ? areas.along[passed - 1] : count;
      above_km = on_line ? areas.borders_km[passed - 1] : 0;
      up_to_km = on_line ? areas.borders_km[passed] : 0;
    }
    seats_[sample] = {static_cast<std::uint32_t>(area), filled_[area * rows + row]++};
  }
  for (area = 0; area < count; ++area) {
    std::uint32_t width = 1;
    for (std::size_t row = 0; row < rows; ++row) {
      width = std::max(width, filled_[area * rows + row]);
    }
    widths_.push_back(width);
    offsets_.push_back(offsets_.back() + rows * width);
  }
}

void Placement::fill(const Output& out) const {
  std::fill_n(out.position_km, size(), std::numeric_limits<double>::quiet_NaN());
  std::fill_n(out.p_mw, size(), 0.0);
  std::fill_n(out.q_mvar, size(), 0.0);
  std::fill_n(out.track, size(), 0);
  const std::size_t count = widths_.size();
  std::ranges::transform(std::span(filled_).first(count * rows_), out.loaded,
                         [](std::uint32_t trains) { return trains > 0; });
  const Samples samples = samples_;
  for (std::size_t sample = 0; sample < samples.count; ++sample) {
    const auto [area, slot] = seats_[sample];
    std::size_t place = offsets_[area];
    if (area < count) {
      place += static_cast<std::size_t>(samples.row[sample]) * widths_[area] + slot;
      out.position_km[place] = std::min(
          std::abs(samples.position_km[sample] - areas_.origin_km[area]), areas_.length_km[area]);
      out.p_mw[place] = samples.p_mw[sample];
      out.q_mvar[place] = samples.q_mvar[sample];
      out.track[place] = samples.track[sample];
    }
    out.place[sample] = static_cast<std::int64_t>(place);
  }
}

}  // namespace railphase::simulation
