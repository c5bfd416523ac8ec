// Takes a timetable through its intervals, batch by batch: from the runs to the solver's slots, and
// from the solver's voltages back to each run's totals. Its memory serves every batch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "placing.hpp"
#include "runs.hpp"
#include "trains.hpp"

namespace railphase::simulation {

// A run that is under way from the interval `start` up to, but not in, `stop`.
struct ScheduledRun {
  Run run;
  std::int64_t track;
  std::size_t start, stop;
};

class Sweep {
 public:
  // Starts a day, in the memory of the last. `time_s` is when each interval starts. This and
  // `advance` throw std::invalid_argument.
  void begin(std::vector<ScheduledRun> runs, std::span<const double> time_s);

  // Moves on to the intervals from `first` up to `stop`, and places the trains that run in them.
  void advance(const Areas& areas, std::size_t first, std::size_t stop);

  // The totals of a day. Either of the last two may be null.
  struct Totals {
    RunTally* runs;
    const double* auxiliary_mw;  // (runs), which is only read.
    VoltageSum* traction;        // (runs, zones), as in ZoneSums.
    VoltageSum* all_trains;      // (zones, intervals), likewise.
    double* samples_kv;          // Every interval of every run in turn.
  };
  // Adds the batch to them, from each area's voltages in the slots of the placement.
  void tally(const TallyRules& rules, std::span<const double* const> slots_kv,
             std::span<const double> length_s, const Totals& totals);

  std::size_t runs() const { return runs_.size(); }
  std::size_t samples() const { return offsets_.back(); }
  std::size_t intervals() const { return time_s_.size(); }
  const Placement& placement() const { return placement_; }

 private:
  std::vector<ScheduledRun> runs_;
  std::span<const double> time_s_;
  std::vector<std::size_t> offsets_{0};  // Each run's first sample of the day.

  std::size_t first_ = 0;
  std::vector<std::size_t> running_;  // The numbers of the runs in this batch.
  std::vector<TrainStates> trains_;   // Their states, which point into `states_`.
  std::vector<double> states_, voltage_kv_;
  Placement placement_;
};

}  // namespace railphase::simulation
