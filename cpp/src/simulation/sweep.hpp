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
  void begin(std::vector<ScheduledRun> runs, Areas areas, std::span<const double> time_s);

  // Moves on to the intervals from `first` up to `stop`, and returns the slots that each area
  // needs.
  const std::vector<std::size_t>& advance(std::size_t first, std::size_t stop);

  // One area's trains, each field (intervals, slots). Positions count from the area's origin.
  struct Slots {
    double *position_km, *p_mw, *q_mvar;
    std::int64_t* track;
    bool* loaded;  // (intervals)
  };
  // As in a Placement, each train takes the first slot that earlier runs have left free. In
  // an empty slot, Q and the track are left as they were: the solver does not use them.
  void fill(std::span<const Slots> areas) const;

  // Adds the batch to the totals, from each area's voltages in the slots that `fill` gave out.
  // Unless it is null, `samples_kv` gets them too: it holds every interval of every run in turn.
  void tally(const TallyRules& rules, std::span<const double* const> slots_kv,
             std::span<const double> length_s, RunTally* runs, ZoneTally* zones,
             double* samples_kv);

  std::size_t runs() const { return runs_.size(); }
  std::size_t samples() const { return offsets_.back(); }
  std::size_t intervals() const { return time_s_.size(); }
  std::size_t rows() const { return rows_; }
  const std::vector<std::size_t>& widths() const { return widths_; }

 private:
  // Consecutive samples of one run in one area. Off the line, the area is the number of areas.
  struct Stretch {
    std::size_t run, area, row, sample, count;
  };
  void cut_at_borders(Stretch whole);
  void seat(Stretch stretch, Slots out) const;

  std::vector<ScheduledRun> runs_;
  Areas areas_;
  std::span<const double> time_s_;
  std::vector<std::size_t> offsets_{0};  // Each run's first sample of the day.

  std::size_t first_ = 0, rows_ = 0;
  std::vector<Stretch> stretches_;
  std::vector<std::size_t> widths_;
  std::vector<double> position_km_, p_mw_, q_mvar_, voltage_kv_;  // By sample, as is `slot_`.
  std::vector<std::uint32_t> slot_;
  std::vector<std::uint32_t> filled_;  // (areas, rows)
};

}  // namespace railphase::simulation
