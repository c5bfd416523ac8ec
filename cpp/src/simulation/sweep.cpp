#include "sweep.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace railphase::simulation {

void Sweep::begin(std::vector<ScheduledRun> runs, std::span<const double> time_s) {
  std::vector<std::size_t> offsets{0};
  for (const ScheduledRun& run : runs) {
    if (run.start > run.stop || run.stop > time_s.size()) {
      throw std::invalid_argument("a run lies outside the intervals");
    }
    offsets.push_back(offsets.back() + run.stop - run.start);
  }
  runs_ = std::move(runs);
  time_s_ = time_s;
  offsets_ = std::move(offsets);
  running_.clear();
}

void Sweep::advance(const Areas& areas, std::size_t first, std::size_t stop) {
  if (first >= stop || stop > time_s_.size()) {
    throw std::invalid_argument("a batch lies outside the intervals");
  }
  first_ = first;
  running_.clear();
  trains_.clear();
  std::size_t samples = 0;
  for (std::size_t number = 0; number < runs_.size(); ++number) {
    const ScheduledRun& run = runs_[number];
    if (const auto from = std::max(first, run.start), to = std::min(stop, run.stop); from < to) {
      running_.push_back(number);
      trains_.push_back({from - first, to - from, nullptr, nullptr, nullptr, &run.track, 0});
      samples += to - from;
    }
  }
  states_.resize(std::max(states_.size(), 3 * samples));
  double* km = states_.data();
  for (std::size_t at = 0; at < running_.size(); ++at) {
    TrainStates& train = trains_[at];
    double *const mw = km + train.count, *const mvar = mw + train.count;
    const auto time_s = time_s_.subspan(first + train.row, train.count);
    sample_run(runs_[running_[at]].run, time_s, km, mw, mvar);
    train.position_km = km;
    train.p_mw = mw;
    train.q_mvar = mvar;
    km = mvar + train.count;
  }
  placement_.place(areas, stop - first, trains_);
}

void Sweep::tally(const TallyRules& rules, std::span<const double* const> slots_kv,
                  std::span<const double> length_s, const Totals& totals) {
  const auto [runs, auxiliary_mw, traction, all_trains, samples_kv] = totals;
  voltage_kv_.resize(placement_.rows());
  for (std::size_t at = 0; at < running_.size(); ++at) {
    const TrainStates& train = trains_[at];
    const std::size_t run = running_[at], interval = first_ + train.row;
    double* const kv = samples_kv == nullptr
                           ? voltage_kv_.data()
                           : samples_kv + offsets_[run] + (interval - runs_[run].start);
    placement_.gather(at, slots_kv, kv);
    const RunSamples samples{length_s.subspan(interval, train.count), train.position_km, train.p_mw,
                             kv, auxiliary_mw[run]};
    const ZoneSums zones{traction + run * (rules.borders_km.size() + 1),
                         all_trains == nullptr ? nullptr : all_trains + interval, intervals()};
    tally_run(rules, samples, runs[run], zones);
  }
}

}  // namespace railphase::simulation
