// Each run's energies, voltages and spells, and each zone's mean voltage, interval by interval.
#pragma once

#include <array>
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
  double traction_s = 0, traction_kvs = 0, off_line_km = 0;
  double lowest_km = 0, highest_km = 0, low_spell_km = 0, high_spell_km = 0;  // A spell's end.
};

struct ZoneTally {
  double train_s = 0, train_kvs = 0;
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
};

// Adds the run's next intervals. There is one more zone than there are borders.
void tally_run(const TallyRules& rules, const RunSamples& samples, RunTally& tally,
               ZoneTally* zones);

}  // namespace railphase::simulation
