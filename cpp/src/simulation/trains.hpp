// Each run's energies, voltages and spells, and each zone's voltages, interval by interval.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <span>

namespace railphase::simulation {

// Python reads these as a row of doubles, in this order: see _simulation/trains.py.
struct RunTally {
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  double lowest_kv = kInfinity, highest_kv = -kInfinity;
  double lowest_traction_kv = kInfinity, highest_traction_kv = -kInfinity;
  double below_lowest_s = 0, below_lowest_permanent_s = 0;
  double above_highest_permanent_s = 0, above_highest_s = 0;
  double off_line_s = 0, collapsed_s = 0;
  double longest_low_spell_s = 0, longest_high_spell_s = 0;
  double low_spell_s = 0, high_spell_s = 0;  // Those that are still going on.
  double traction_mws = 0, braking_mws = 0, off_line_mws = 0, collapsed_mws = 0;
  double off_line_km = 0;
  double lowest_km = 0, highest_km = 0, low_spell_km = 0, high_spell_km = 0;  // A spell's end.
};

// A mean voltage in the making: the sum of the weights, and of each weight times its voltage.
struct VoltageSum {
  double weight = 0, weighted_kv = 0;
};

// Where a run's voltages are added up by zone. There is one more zone than there are borders.
struct ZoneSums {
  VoltageSum* traction;  // (zones): the run's own under traction, weighted by seconds.
  // (zones, intervals) from the run's first sample on: that of all trains, weighted by 1. Or null.
  VoltageSum* all_trains;
  std::size_t intervals;
};

struct TallyRules {
  std::array<double, 4> limits_kv;  // Lowest, lowest permanent, highest permanent, highest.
  std::array<double, 2> ends_km;
  double slack_km;                     // A train this near to an end is on the line.
  std::span<const double> borders_km;  // Between the zones, rising.
};

// One run in consecutive intervals. Its voltage is NaN off the line and in a collapse.
struct RunSamples {
  std::span<const double> length_s;
  const double *position_km, *p_mw, *voltage_kv;
  double auxiliary_mw;  // Only what it draws above this is traction.
};

// Adds the run's next intervals.
void tally_run(const TallyRules& rules, const RunSamples& samples, RunTally& tally,
               const ZoneSums& zones);

// The lowest mean voltage of a zone's trains over any window of this length that starts or ends
// at an edge, and holds trains for `least_s` in all. NaN if there is none. `trains` has one entry
// for each interval between the edges, and the window is no longer than they are together.
double lowest_window_kv(std::span<const double> edges_s, std::span<const VoltageSum> trains,
                        double window_s, double least_s);

}  // namespace railphase::simulation
