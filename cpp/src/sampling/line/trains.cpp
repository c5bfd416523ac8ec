#include "trains.hpp"

#include <algorithm>
#include <cmath>

#include "placing.hpp"

namespace railphase::sampling {
namespace {

void add_unserved(const TallyRules& rules, double km, double mws, double length_s, RunTally& run) {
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

void add_spells(const TallyRules& rules, double km, double kv, double length_s, RunTally& run) {
  const auto [lowest_kv, low_kv, high_kv, highest_kv] = rules.limits_kv;
  if (kv < low_kv) {
    run.below_lowest_permanent_s += length_s;
    run.below_lowest_s += kv < lowest_kv ? length_s : 0;
    run.low_spell_s += length_s;
    if (run.low_spell_s > run.longest_low_spell_s) {
      run.longest_low_spell_s = run.low_spell_s;
      run.low_spell_km = km;
    }
  } else {
    run.low_spell_s = 0;
  }
  if (kv > high_kv) {
    run.above_highest_permanent_s += length_s;
    run.above_highest_s += kv > highest_kv ? length_s : 0;
    run.high_spell_s += length_s;
    if (run.high_spell_s > run.longest_high_spell_s) {
      run.longest_high_spell_s = run.high_spell_s;
      run.high_spell_km = km;
    }
  } else {
    run.high_spell_s = 0;
  }
}

}  // namespace

void tally_run(const TallyRules& rules, const RunSamples& samples, RunTally& tally,
               ZoneTally* zones) {
  RunTally run = tally;  // Copies, which can stay in registers.
  std::size_t zone = 0;
  ZoneTally in_zone = zones[zone];
  for (std::size_t row = 0; row < samples.length_s.size(); ++row) {
    const double length_s = samples.length_s[row], km = samples.position_km[row];
    const double kv = samples.voltage_kv[row], mws = samples.p_mw[row] * length_s;
    add_spells(rules, km, kv, length_s, run);
    if (std::isnan(kv)) {
      add_unserved(rules, km, mws, length_s, run);
      continue;
    }
    if (kv < run.lowest_kv) {
      run.lowest_kv = kv;
      run.lowest_km = km;
    }
    if (kv > run.highest_kv) {
      run.highest_kv = kv;
      run.highest_km = km;
    }
    if (samples.p_mw[row] > 0) {
      run.traction_mws += mws;
      run.traction_s += length_s;
      run.traction_kvs += kv * length_s;
      run.lowest_traction_kv = std::min(run.lowest_traction_kv, kv);
      run.highest_traction_kv = std::max(run.highest_traction_kv, kv);
    } else {
      run.braking_mws -= mws;
    }
    if (const std::size_t now = borders_below(rules.borders_km, km, zone); now != zone) {
      zones[zone] = in_zone;
      zone = now;
      in_zone = zones[zone];
    }
    in_zone.train_s += length_s;
    in_zone.train_kvs += kv * length_s;
  }
  zones[zone] = in_zone;
  tally = run;
}

}  // namespace railphase::sampling
