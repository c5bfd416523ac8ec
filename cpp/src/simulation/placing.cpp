#include "placing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace railphase::simulation {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr double kFarKm = std::numeric_limits<double>::infinity();
// Few enough for their slots to stay in the nearest cache while one train after another is written.
constexpr std::size_t kRowsFilledAtOnce = 128;

}  // namespace

Span span_at(std::span<const double> borders_km, double km) {
  const auto below = static_cast<std::size_t>(
      std::ranges::count_if(borders_km, [km](double border_km) { return km > border_km; }));
  return {below, below > 0 ? borders_km[below - 1] : -kFarKm,
          below < borders_km.size() ? borders_km[below] : kFarKm};
}

void Placement::place(const Areas& areas, std::size_t rows, std::span<const TrainStates> trains) {
  const std::size_t count = areas.along.size();
  if (areas.borders_km.size() != count + 1 || areas.origin_km.size() != count ||
      areas.length_km.size() != count ||
      std::ranges::any_of(areas.along, [&](std::size_t area) { return area >= count; }) ||
      std::ranges::any_of(trains, [&](const auto& each) { return each.row + each.count > rows; })) {
    throw std::invalid_argument("the areas, their borders and the trains do not agree");
  }
  areas_ = areas;
  rows_ = rows;
  trains_.clear();
  visits_.clear();
  filled_.assign(count * rows, 0);
  std::size_t states = 0;
  for (const TrainStates& train : trains) {
    slots_.resize(std::max(slots_.size(), states + train.count));
    add(train, states);
    states += train.count;
  }
  widths_.clear();
  for (std::size_t area = 0; area < count; ++area) {
    std::uint32_t width = 1;
    for (const std::uint32_t filled : std::span(filled_).subspan(area * rows, rows)) {
      width = std::max(width, filled);
    }
    widths_.push_back(width);
  }
}

void Placement::add(const TrainStates& train, std::size_t first_slot) {
  const std::size_t first_visit = visits_.size();
  std::uint32_t* const slot = slots_.data() + first_slot;
  for (std::uint32_t from = 0, to = 0; from < train.count; from = to) {
    const Span span = span_at(areas_.borders_km, train.position_km[from]);
    to = from + 1;
    while (to < train.count && span.holds(train.position_km[to])) {
      ++to;
    }
    if (span.number > 0 && span.number < areas_.borders_km.size()) {
      const std::size_t area = areas_.along[span.number - 1];
      std::uint32_t* const filled = &filled_[area * rows_ + train.row];
      for (std::size_t at = from; at < to; ++at) {
        slot[at] = filled[at]++;
      }
      visits_.push_back({static_cast<std::uint32_t>(area), from, to});
    }
  }
  trains_.push_back({train, first_visit, visits_.size(), first_slot});
}

void Placement::fill(std::span<const Slots> areas) const {
  std::vector<Placed> unwritten = trains_;
  for (std::size_t first = 0; first < rows_; first += kRowsFilledAtOnce) {
    const std::size_t stop = std::min(first + kRowsFilledAtOnce, rows_), rows = stop - first;
    for (std::size_t area = 0; area < widths_.size(); ++area) {
      const Slots& out = areas[area];
      const std::size_t width = widths_[area];
      std::fill_n(out.position_km + first * width, rows * width, kNan);
      std::fill_n(out.p_mw + first * width, rows * width, 0.0);
      std::ranges::transform(std::span(filled_).subspan(area * rows_ + first, rows),
                             out.loaded + first, [](std::uint32_t trains) { return trains > 0; });
    }
    for (Placed& train : unwritten) {
      // These rows, counted as the train's states.
      const auto from = static_cast<std::uint32_t>(first - std::min(first, train.states.row));
      const auto to = static_cast<std::uint32_t>(stop - std::min(stop, train.states.row));
      for (; train.first_visit < train.stop_visit; ++train.first_visit) {
        const Visit visit = visits_[train.first_visit];
        write(train, {visit.area, std::max(visit.from, from), std::min(visit.to, to)},
              areas[visit.area]);
        if (visit.to > to) {
          break;
        }
      }
    }
  }
}

void Placement::write(const Placed& train, Visit visit, const Slots& out) const {
  const auto [row, count, km, mw, mvar, track, track_stride] = train.states;
  const auto [out_km, out_mw, out_mvar, out_track, loaded] = out;
  const std::size_t width = widths_[visit.area];
  const double origin_km = areas_.origin_km[visit.area], length_km = areas_.length_km[visit.area];
  const std::uint32_t* const slot = &slots_[train.first_slot];
  for (std::size_t at = visit.from; at < visit.to; ++at) {
    const std::size_t place = (row + at) * width + slot[at];
    out_km[place] = std::min(std::abs(km[at] - origin_km), length_km);
    out_mw[place] = mw[at];
    out_mvar[place] = mvar[at];
    out_track[place] = track[at * track_stride];
  }
}

void Placement::gather(std::size_t train, std::span<const double* const> by_slot,
                       double* values) const {
  const auto& [states, first_visit, stop_visit, first_slot] = trains_[train];
  std::size_t done = 0;
  for (const Visit visit : std::span(visits_).subspan(first_visit, stop_visit - first_visit)) {
    std::fill(values + done, values + visit.from, kNan);
    const std::size_t width = widths_[visit.area];
    const double* const own = by_slot[visit.area] + states.row * width;
    for (done = visit.from; done < visit.to; ++done) {
      values[done] = own[done * width + slots_[first_slot + done]];
    }
  }
  std::fill(values + done, values + states.count, kNan);
}

}  // namespace railphase::simulation
