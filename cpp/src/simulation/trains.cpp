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
                       RunTally& run, const ZoneSums& zones) {
  const Span zone = span_at(rules.borders_km, samples.position_km[row]);
  // Within these voltages, a sample is no extreme of the run and part of no spell: most are.
  double usual_from_kv = RunTally::kInfinity, usual_to_kv = -RunTally::kInfinity;
  // Copies, which can stay in registers.
  VoltageSum traction = zones.traction[zone.number];
  VoltageSum* const all_trains =
      zones.all_trains == nullptr ? nullptr : zones.all_trains + zone.number * zones.intervals;
  double traction_mws = run.traction_mws, braking_mws = run.braking_mws;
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
    traction_mws += std::max(mw, 0.0) * length_s;
    braking_mws -= std::min(mw, 0.0) * length_s;
    if (mw > samples.auxiliary_mw) {
      traction.weight += length_s;
      traction.weighted_kv += kv * length_s;
      lowest_traction_kv = std::min(lowest_traction_kv, kv);
      highest_traction_kv = std::max(highest_traction_kv, kv);
    }
    if (all_trains != nullptr) {
      all_trains[row].weight += 1;
      all_trains[row].weighted_kv += kv;
    }
  }
  zones.traction[zone.number] = traction;
  run.traction_mws = traction_mws;
  run.braking_mws = braking_mws;
  run.lowest_traction_kv = lowest_traction_kv;
  run.highest_traction_kv = highest_traction_kv;
  return row;
}

// Of the windows that start at an edge. `edge(n)` rises, and `trains(n)` holds from it to the next.
double lowest_from_edges_kv(std::size_t intervals, auto edge, auto trains, double window_s,
                            double least_s) {
  double lowest_kv = RunTally::kInfinity;
  // Of the whole intervals from `first` up to `last`, in which the window ends.
  double train_s = 0, train_kvs = 0;
  const auto add = [&](std::size_t at, double sign) {
    const double length_s = sign * (edge(at + 1) - edge(at));
    train_s += trains(at).weight * length_s;
    train_kvs += trains(at).weighted_kv * length_s;
  };
  for (std::size_t first = 0, last = 0; first < intervals; add(first++, -1)) {
    const double end_s = edge(first) + window_s;
    if (first > 0 && end_s > edge(intervals)) {
      break;
    }
    while (last + 1 < intervals && edge(last + 1) <= end_s) {
      add(last++, 1);
    }
    const double rest_s = end_s - edge(last), all_s = train_s + trains(last).weight * rest_s;
    const double all_kvs = train_kvs + trains(last).weighted_kv * rest_s;
    if (all_s >= least_s && all_kvs < lowest_kv * all_s) {
      lowest_kv = all_kvs / all_s;
    }
  }
  return lowest_kv;
}

}  // namespace

double lowest_window_kv(std::span<const double> edges_s, std::span<const VoltageSum> trains,
                        double window_s, double least_s) {
  const std::size_t count = trains.size();
  // A window that ends at an edge starts at one if time runs backwards.
  const double lowest_kv =
      std::min(lowest_from_edges_kv(
                   count, [&](std::size_t at) { return edges_s[at]; },
                   [&](std::size_t at) { return trains[at]; }, window_s, least_s),
               lowest_from_edges_kv(
                   count, [&](std::size_t at) { return -edges_s[count - at]; },
                   [&](std::size_t at) { return trains[count - 1 - at]; }, window_s, least_s));
  return std::isinf(lowest_kv) ? std::numeric_limits<double>::quiet_NaN() : lowest_kv;
}

void tally_run(const TallyRules& rules, const RunSamples& samples, RunTally& tally,
               const ZoneSums& zones) {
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
