// `Curves` and `PowerFlowMap` for the exact model, the equivalent one, and their series.
#pragma once

#include "lanes/equivalent_model.hpp"
#include "lanes/slice.hpp"
#include "search/newton_flow.hpp"
#include "search/power_flow_map.hpp"
#include "search/search.hpp"

namespace railphase::detail {
namespace {

inline void check_interrupt(const Search& search) {
  if (search.interrupt != nullptr) {
    search.interrupt->check();
  }
}

inline SourceTerm per_degree(const Source& source) {
  return {0, times_j(source.w) * kRadiansPerDegree, 0};
}

inline SourceTerm per_offset(const Source& source) {
  return {0, source.rotation, 2 * source.magnitude};
}

// The derivatives of the powers, from those of the source and of the supplied currents.
inline ZoneEnds power_slopes(const Network& network, const Source& source, const ZoneEnds& sums,
                             const SourceTerm& source_slope, const ZoneEnds& sum_slopes) {
  ZoneEnds slopes{};
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    set_powers(slopes, network, zone, source_slope, sum_slopes.neutral[zone],
               add_times_conj(times_conj(source_slope.w, sums.adjustable[zone]), source.w,
                              sum_slopes.adjustable[zone]));
  }
  return slopes;
}

inline Sample solved_sample(const Network& network, const Source& source, const ZoneEnds& sums,
                            const ZoneEnds& sum_slopes) {
  const ZoneEnds powers = substation_powers(network, sums, source);
  const ZoneEnds slopes = power_slopes(network, source, sums, per_degree(source), sum_slopes);
  Sample sample{{}, source.angle_deg, 1};
  for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
    sample.curve[kind][zone][member] = {rising(powers, kind, zone, member),
                                        rising(slopes, kind, zone, member)};
  });
  return sample;
}

template <class Line>
class ExactCurves final : public Curves, public PowerFlowMap {
 public:
  ExactCurves(const Search& search, NewtonFlow<Line>& newton)
      : search_(search), network_(search.job->network), newton_(newton) {}

  Sample solve(double angle_deg, Start start) override {
    check_interrupt(search_);
    const Source source = make_source(angle_deg, 1);
    if (const double carried = newton_.solve(source.w, start); carried < 1) {
      return {{}, angle_deg, carried, 0, 0, newton_.carried_slope(carried, per_degree(source).w)};
    }
    return solved_sample(network_, source, newton_.supplied(),
                         newton_.current_slopes(per_degree(source).w));
  }

  Carried solve(double angle_deg, double offset, Start start, Gradients& found) override {
    check_interrupt(search_);
    const Source source = make_source(angle_deg, 1 + offset);
    if (const double carried = newton_.solve(source.w, start); carried < 1) {
      return {carried, newton_.carried_slope(carried, per_degree(source).w)};
    }
    const ZoneEnds sums = newton_.supplied();
    const auto slopes = [&](const SourceTerm& slope) {
      return power_slopes(network_, source, sums, slope, newton_.current_slopes(slope.w));
    };
    const ZoneEnds powers = substation_powers(network_, sums, source);
    const ZoneEnds by_angle = slopes(per_degree(source));
    const ZoneEnds by_offset = slopes(per_offset(source));
    for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
      found.curve[kind][zone][member] = {rising(powers, kind, zone, member),
                                         rising(by_angle, kind, zone, member),
                                         rising(by_offset, kind, zone, member)};
    });
    found.offset = offset;
    return {1, 0};
  }

  bool has_flow(double angle_deg, double offset, Start start) override {
    check_interrupt(search_);
    return newton_.solve(make_source(angle_deg, 1 + offset).w, start) >= 1;
  }

 private:
  const Search& search_;
  const Network& network_;
  NewtonFlow<Line>& newton_;
};

class EquivalentCurves final : public Curves {
 public:
  EquivalentCurves(const Search& search, const State& state, EquivalentSlot* built)
      : search_(search), state_(state), built_(built), model_(search.job->network, state, built) {}

  Sample solve(double angle_deg, Start /*start*/) override {
    check_interrupt(search_);
    const Source source = make_source(angle_deg, 1);
    if (!model_.solve(source, true)) {
      return {{}, angle_deg, -kInfinity};  // No other angle does better under this model.
    }
    ZoneEnds slopes{};
    for (std::size_t k = 0; k < state_.count; ++k) {
      const Slot& slot = state_.slots[k];
      const Complex rotating = slot.partial + built_[k].branch * source.w;
      add_current(slopes, slot, times_j(rotating) * kRadiansPerDegree * slot.share);
    }
    return solved_sample(search_.job->network, source, model_.supplied(), slopes);
  }

 private:
  const Search& search_;
  State state_;
  const EquivalentSlot* built_;
  EquivalentModel model_;
};

class SeriesCurves final : public Curves {
 public:
  explicit SeriesCurves(const LoneSeries& series) : series_(series) {}

  Sample solve(double angle_deg, Start /*start*/) override {
    return {Series::powers_at({series_.terms, kCurves, series_.degree}, angle_deg), angle_deg, 1};
  }

 private:
  const LoneSeries& series_;
};

class SurfaceMap final : public PowerFlowMap {
 public:
  explicit SurfaceMap(const LoneSeries& surface) : surface_(surface) {}

  Carried solve(double angle_deg, double offset, Start /*start*/, Gradients& found) override {
    // The rule asks for several voltages at one angle.
    if (angle_deg != sliced_deg_) {
      sliced_deg_ = angle_deg;
      slices_[kActive] = slice(kActive);
      slices_[kReactive] = slice(kReactive);
    }
    for (std::size_t kind = 0; kind < kKinds; ++kind) {
      slices_[kind].at(offset, found.curve[kind]);
    }
    found.offset = offset;
    return {1, 0};
  }

  bool has_flow(double /*angle_deg*/, double /*offset*/, Start /*start*/) override { return true; }

 private:
  [[nodiscard]] Slice slice(Kind kind) const {
    return {surface_.terms, surface_.degree, kind, sliced_deg_};
  }

  const LoneSeries& surface_;
  double sliced_deg_ = 0;
  Slice slices_[kKinds] = {slice(kActive), slice(kReactive)};
};

}  // namespace
}  // namespace railphase::detail
