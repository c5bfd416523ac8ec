#include "sweep.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

namespace railphase::simulation {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
// Few enough for their slots to stay in the nearest cache while one run after another is seated.
constexpr std::size_t kRowsFilledAtOnce = 128;

template <class T>
void make_room(std::vector<T>& values, std::size_t size) {
  values.resize(std::max(values.size(), size));
}

}  // namespace

void Sweep::begin(std::vector<ScheduledRun> runs, Areas areas, std::span<const double> time_s) {
  check_areas(areas);
  std::vector<std::size_t> offsets{0};
  for (const ScheduledRun& run : runs) {
    if (run.start > run.stop || run.stop > time_s.size()) {
      throw std::invalid_argument("a run lies outside the intervals");
    }
    offsets.push_back(offsets.back() + run.stop - run.start);
  }
  runs_ = std::move(runs);
  areas_ = std::move(areas);
  time_s_ = time_s;
  offsets_ = std::move(offsets);
  widths_.assign(areas_.along.size(), 0);
  stretches_.clear();
  rows_ = 0;
}

const std::vector<std::size_t>& Sweep::advance(std::size_t first, std::size_t stop) {
  if (first >= stop || stop > time_s_.size()) {
    throw std::invalid_argument("a batch lies outside the intervals");
  }
  first_ = first;
  rows_ = stop - first;
  stretches_.clear();
  filled_.assign(widths_.size() * rows_, 0);
  std::size_t sample = 0;
  for (std::size_t number = 0; number < runs_.size(); ++number) {
    const ScheduledRun& run = runs_[number];
    const std::size_t from = std::max(first, run.start), to = std::min(stop, run.stop);
    if (from >= to) {
      continue;
    }
    const std::size_t count = to - from;
    for (std::vector<double>* values : {&position_km_, &p_mw_, &q_mvar_}) {
      make_room(*values, sample + count);
    }
    sample_run(run.run, time_s_.subspan(from, count), &position_km_[sample], &p_mw_[sample],
               &q_mvar_[sample]);
    cut_at_borders({number, 0, from - first, sample, count});
    sample += count;
  }
  make_room(slot_, sample);
  for (const Stretch& stretch : stretches_) {
    if (stretch.area < widths_.size()) {
      std::uint32_t* const slot = &slot_[stretch.sample];
      std::uint32_t* const filled = &filled_[stretch.area * rows_ + stretch.row];
      for (std::size_t at = 0; at < stretch.count; ++at) {
        slot[at] = filled[at]++;
      }
    }
  }
  for (std::size_t area = 0; area < widths_.size(); ++area) {
    std::uint32_t width = 1;
    for (const std::uint32_t trains : std::span(filled_).subspan(area * rows_, rows_)) {
      width = std::max(width, trains);
    }
    widths_[area] = width;
  }
  return widths_;
}

void Sweep::cut_at_borders(Stretch whole) {
  const std::span<const double> borders_km = areas_.borders_km;
  const double* const km = &position_km_[whole.sample];
  const double far_km = std::numeric_limits<double>::infinity();
  for (std::size_t from = 0, to = 0; from < whole.count; from = to) {
    const std::size_t passed = borders_below(borders_km, km[from], 0);
    const bool begun = passed > 0, ended = passed == borders_km.size();
    const double above_km = begun ? borders_km[passed - 1] : -far_km;
    const double up_to_km = ended ? far_km : borders_km[passed];
    to = from + 1;
    while (to < whole.count && km[to] > above_km && km[to] <= up_to_km) {
      ++to;
    }
    const std::size_t area = begun && !ended ? areas_.along[passed - 1] : widths_.size();
    stretches_.push_back({whole.run, area, whole.row + from, whole.sample + from, to - from});
  }
}

void Sweep::fill(std::span<const Slots> areas) const {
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
    for (const auto [run, area, row, sample, count] : stretches_) {
      const std::size_t from = std::max(row, first), to = std::min(row + count, stop);
      if (from < to && area < widths_.size()) {
        seat({run, area, from, sample + from - row, to - from}, areas[area]);
      }
    }
  }
}

void Sweep::seat(Stretch stretch, Slots out) const {
  const auto [run, area, row, sample, count] = stretch;
  const std::size_t width = widths_[area];
  const std::int64_t track = runs_[run].track;
  const double origin_km = areas_.origin_km[area], length_km = areas_.length_km[area];
  const double *km = &position_km_[sample], *mw = &p_mw_[sample], *mvar = &q_mvar_[sample];
  const std::uint32_t* const slot = &slot_[sample];
  for (std::size_t at = 0; at < count; ++at) {
    const std::size_t place = (row + at) * width + slot[at];
    out.position_km[place] = std::min(std::abs(km[at] - origin_km), length_km);
    out.p_mw[place] = mw[at];
    out.q_mvar[place] = mvar[at];
    out.track[place] = track;
  }
}

void Sweep::tally(const TallyRules& rules, std::span<const double* const> slots_kv,
                  std::span<const double> length_s, RunTally* runs, ZoneTally* zones,
                  double* samples_kv) {
  make_room(voltage_kv_, rows_);
  for (const auto [run, area, row, sample, count] : stretches_) {
    const std::size_t interval = first_ + row;
    double* const kv = samples_kv == nullptr
                           ? voltage_kv_.data()
                           : samples_kv + offsets_[run] + (interval - runs_[run].start);
    if (area == widths_.size()) {
      std::fill_n(kv, count, kNan);
    } else {
      const std::size_t width = widths_[area];
      const double* const own_kv = slots_kv[area] + row * width;
      const std::uint32_t* const slot = &slot_[sample];
      for (std::size_t at = 0; at < count; ++at) {
        kv[at] = own_kv[at * width + slot[at]];
      }
    }
    tally_run(rules, {length_s.subspan(interval, count), &position_km_[sample], &p_mw_[sample], kv},
              runs[run], zones);
  }
}

}  // namespace railphase::simulation
