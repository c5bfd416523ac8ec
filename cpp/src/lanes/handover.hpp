// Hands single lanes to the careful path (search/search.hpp), and takes their results back.
#pragma once

#include "lanes/gather.hpp"
#include "lanes/surface.hpp"
#include "search/search.hpp"

namespace railphase::detail {
namespace {

// The careful path reads only the first row of the stubs.
inline Job job_of_lane(Job job, std::size_t lane) {
  if (job.stubs.data != nullptr) {
    job.stubs.data = &entry(job.stubs, lane);
  }
  return job;
}

// Returns the lane's number of trains.
inline std::size_t copy_trains(const Search& search, const State& state, const Staged* staged,
                               std::size_t lane) {
  const auto count = static_cast<std::size_t>(lane_of(state.trains, lane));
  for (std::size_t k = 0; k < count; ++k) {
    search.trains[k] = {lane_of(chain_of(staged[k]), lane),
                        lane_of(staged[k].share, lane),
                        lane_of(staged[k].power_mva.re, lane),
                        lane_of(staged[k].power_mva.im, lane),
                        {},
                        {}};
  }
  release_wide_registers();
  return count;
}

// Returns those of the lanes whose flow exists.
inline Mask hand_over_flows(const Search& search, const State& state, const Staged* staged,
                            Mask lanes, const Source& source) {
  Mask solved(false);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (!in_lane(lanes, lane)) {
      continue;
    }
    const double own_deg = lane_of(source.angle_deg, lane);
    const double magnitude = lane_of(source.magnitude, lane);
    const std::size_t count = copy_trains(search, state, staged, lane);
    if (!search_flow(search, count, own_deg, magnitude)) {
      continue;
    }
    const Mask mask = lane_mask(lane);
    solved = solved || mask;
    for (std::size_t k = 0; k < state.count; ++k) {
      const LoneTrain train = k < count ? search.trains[k] : LoneTrain{};
      Slot& slot = state.slots[k];
      slot.current = select(mask, Complex{train.current[0], train.current[1]}, slot.current);
      slot.voltage = select(mask, Complex{train.voltage[0], train.voltage[1]}, slot.voltage);
    }
  }
  return solved;
}

inline Decision<double> hand_over(const Job& job, const Series& series, std::size_t lane,
                                  double set_point) {
  double terms[(kMaxOrder + 1) * kCurves];
  for (std::size_t order = 0; order <= series.degree; ++order) {
    for (std::size_t curve = 0; curve < kCurves; ++curve) {
      terms[order * kCurves + curve] = lane_of(series.term[order][curve], lane);
    }
  }
  const LoneSeries lone{terms, series.degree, lane_of(series.window.lower, lane),
                        lane_of(series.window.upper, lane)};
  release_wide_registers();
  return search_series(job, lone, set_point);
}

inline Decision<double> hand_over(const Job& job, const Surface& surface, std::size_t lane,
                                  double set_point) {
  double terms[kSurfaceTerms * kKinds * kCurvesOfKind];
  double* next = terms;
  for (std::size_t index = 0; index < Orders{surface.degree + 1, 0}.index(); ++index) {
    for (const auto& kind : surface.term[index]) {
      for (const Real& term : kind) {
        *next++ = lane_of(term, lane);
      }
    }
  }
  const LoneSeries lone{terms, surface.degree, lane_of(surface.window.lower, lane),
                        lane_of(surface.window.upper, lane)};
  release_wide_registers();
  return search_surface(job, lone, set_point);
}

inline void take_back(Decision<Real>& decision, std::size_t lane, const Decision<double>& lone) {
  set_lane(decision.domain_status, lane, lone.domain_status);
  for (std::size_t end = 0; end < 2; ++end) {
    set_lane(decision.ends_deg[end], lane, lone.ends_deg[end]);
    set_lane(decision.ratio[end], lane, lone.ratio[end]);
    set_lane(decision.adjustable_mw[end], lane, lone.adjustable_mw[end]);
    set_lane(decision.limited_by[end], lane, lone.limited_by[end]);
  }
  set_lane(decision.angle_deg, lane, lone.angle_deg);
  set_lane(decision.status, lane, lone.status);
  set_lane(decision.voltage_offset, lane, lone.voltage_offset);
}

}  // namespace
}  // namespace railphase::detail
