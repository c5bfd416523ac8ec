#include "trains.hpp"

#include <algorithm>
#include <cmath>

#include "placing.hpp"

namespace railphase::simulation {
namespace {

void add_unserved(const TallyRules& rules, double km, double mws, double length_s, RunTally& run) {
  run.low_spell_s = run.high_spell_s = 0;
  const double beyond_km = std::max(rules.ends_km[0] - km, km - rules.ends_km[1]);
  if (beyond_km > rules.slack_km) {
    run.off_line_km = std::max(run.off_line_km, beyond_km);
    run.off_line_s += length_s;
    run.off_line_mws += mws;
  } else {
    run.collapsed_s += length_s;
    run.collapsed_mws += mws;
  }
}

void add_extremes(double km, double kv, RunTally& run) {
  if (kv < run.lowest_kv) {
    run.lowest_kv = kv;
    run.lowest_km = km;
  }
  if (kv > run.highest_kv) {
    run.highest_kv = kv;
    run.highest_km = km;
  }
}

void add_spells(const TallyRules& rules, double km, double kv, double length_s, RunTally& run) {
  const auto [lowest_kv, low_kv, high_kv, highest_kv] = rules.limits_kv;
  run.below_lowest_s += kv < low_kv && kv < lowest_kv ? length_s : 0;
  run.above_highest_s += kv > high_kv && kv > highest_kv ? length_s : 0;
  const auto add_side = [&](bool is_beyond, double& total_s, double& spell_s, double& longest_s,
                            double& longest_km) {
    total_s += is_beyond ? length_s : 0;
    spell_s = is_beyond ? spell_s + length_s : 0;
    if (spell_s > longest_s) {
      longest_s = spell_s;
      longest_km = km;
    }
  };
  add_side(kv < low_kv, run.below_lowest_permanent_s, run.low_spell_s, run.longest_low_spell_s,
           run.low_spell_km);
  add_side(kv > high_kv, run.above_highest_permanent_s, run.high_spell_s, run.longest_high_spell_s,
           run.high_spell_km);
}

// The samples from `row` on that are served within one zone. Returns the row after them.
std::size_t add_served(const TallyRules& rules, const RunSamples& samples, std::size_t row,
                       RunTally& run, ZoneTally* zones) {
  const Span zone = span_at(rules.borders_km, samples.position_km[row]);
  // Within these voltages, a sample is no extreme of the run and part of no spell: most are.
  double usual_from_kv = RunTally::kInfinity, usual_to_kv = -RunTally::kInfinity;
  // Copies, which can stay in registers.
  ZoneTally in_zone = zones[zone.number];
  double traction_mws = run.traction_mws, braking_mws = run.braking_mws;
  double traction_s = run.traction_s, traction_kvs = run.traction_kvs;
  double lowest_traction_kv = run.lowest_traction_kv, highest_traction_kv = run.highest_traction_kv;
  for (const std::size_t first = row; row < samples.length_s.size(); ++row) {
    const double length_s = samples.length_s[row], km = samples.position_km[row];
    const double kv = samples.voltage_kv[row], mw = samples.p_mw[row];
    if (!zone.holds(km) && row > first) {
      break;
    }
    if (!(kv >= usual_from_kv && kv <= usual_to_kv)) {
      if (std::isnan(kv)) {
        break;
      }
      add_spells(rules, km, kv, length_s, run);
      add_extremes(km, kv, run);
      const bool in_spell = run.low_spell_s > 0 || run.high_spell_s > 0;
      usual_from_kv = in_spell ? RunTally::kInfinity : std::max(run.lowest_kv, rules.limits_kv[1]);
      usual_to_kv = std::min(run.highest_kv, rules.limits_kv[2]);
    }
    if (mw > 0) {
      traction_mws += mw * length_s;
      traction_s += length_s;
      traction_kvs += kv * length_s;
      lowest_traction_kv = std::min(lowest_traction_kv, kv);
      highest_traction_kv = std::max(highest_traction_kv, kv);
    } else {
      braking_mws -= mw * length_s;
    }
    in_zone.train_s += length_s;
    in_zone.train_kvs += kv * length_s;
  }
  zones[zone.number] = in_zone;
  run.traction_mws = traction_mws;
  run.braking_mws = braking_mws;
  run.traction_s = traction_s;
  run.traction_kvs = traction_kvs;
  run.lowest_traction_kv = lowest_traction_kv;
  run.highest_traction_kv = highest_traction_kv;
  return row;
}

}  // namespace

void tally_run(const TallyRules& rules, const RunSamples& samples, RunTally& tally,
               ZoneTally* zones) {
  for (std::size_t row = 0; row < samples.length_s.size();) {
    if (std::isnan(samples.voltage_kv[row])) {
      const double length_s = samples.length_s[row];
      add_unserved(rules, samples.position_km[row], samples.p_mw[row] * length_s, length_s, tally);
      ++row;
    } else {
      row = add_served(rules, samples, row, tally, zones);
    }
  }
}

}  // namespace railphase::simulation
