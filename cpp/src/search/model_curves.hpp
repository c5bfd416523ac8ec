// The three sources of `Curves`: the exact model, the equivalent model, and a series of either.
#pragma once

#include "lanes/arena.hpp"
#include "lanes/equivalent_model.hpp"
#include "search/curves.hpp"
#include "search/newton_flow.hpp"
#include "search/search.hpp"

namespace railphase::detail {
namespace {

struct SearchSpace {
  Slot* slots;
  EquivalentSlot* equivalent;
  LinearSlot* linear;
  Response* responses;
  Complex* saved;

  SearchSpace(Arena& arena, std::size_t count)
      : slots(arena.take<Slot>(count)),
        equivalent(arena.take<EquivalentSlot>(count)),
        linear(arena.take<LinearSlot>(count)),
        responses(arena.take<Response>(count)),
        saved(arena.take<Complex>(count)) {}
};

inline State lone_state(const Search& search, std::size_t count, Slot* slots) {
  for (std::size_t k = 0; k < count; ++k) {
    const LoneTrain& train = search.trains[k];
    fill_slot(search.job->network, slots[k], train.chain, k == 0 ? -1 : search.trains[k - 1].chain,
              train.share, {train.p_mw, train.q_mvar});
  }
  return {slots, count, static_cast<double>(count), 0};
}

inline void check_interrupt(const Search& search) {
  if (search.interrupt != nullptr) {
    search.interrupt->check();
  }
}

inline Complex slope_of_phasor(Complex w) { return times_j(w) * kRadiansPerDegree; }

inline Sample solved_sample(const Network& network, double angle_deg, Complex w,
                            const ZoneEnds& sums, const ZoneEnds& sum_slopes) {
  const ZoneEnds powers = substation_powers(network, sums, w);
  const Complex w_slope = slope_of_phasor(w);
  ZoneEnds slopes{};
  Sample sample{angle_deg, 1, {}};
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    set_powers(
        slopes, network, zone, Complex{} - w_slope, sum_slopes.neutral[zone],
        add_times_conj(times_conj(w_slope, sums.adjustable[zone]), w, sum_slopes.adjustable[zone]));
    for (std::size_t kind = 0; kind < kKinds; ++kind) {
      for (std::size_t member = 0; member < kPair; ++member) {
        sample.curve[kind][zone][member] = {rising(powers, kind, zone, member),
                                            rising(slopes, kind, zone, member)};
      }
    }
  }
  return sample;
}

class ExactCurves final : public Curves {
 public:
  ExactCurves(const Search& search, const State& state, const SearchSpace& space)
      : search_(search),
        state_(state),
        newton_(state, space.linear, space.responses, space.saved) {}

  Sample at(double angle_deg) override {
    check_interrupt(search_);
    const Complex w = phasor(angle_deg);
    if (const double carried = newton_.solve(w); carried < 1) {
      return {angle_deg, carried, {}};
    }
    return solved_sample(search_.job->network, angle_deg, w, supplied_currents(state_),
                         newton_.current_slopes(slope_of_phasor(w)));
  }

 private:
  const Search& search_;
  State state_;
  NewtonFlow newton_;
};

class EquivalentCurves final : public Curves {
 public:
  EquivalentCurves(const Search& search, const State& state, const SearchSpace& space)
      : search_(search),
        state_(state),
        built_(space.equivalent),
        model_(search.job->network, state, space.equivalent) {}

  Sample at(double angle_deg) override {
    check_interrupt(search_);
    const Complex w = phasor(angle_deg);
    if (!model_.solve(angle_deg, w, true)) {
      return {angle_deg, -kInfinity, {}};  // No other angle does better under this model.
    }
    ZoneEnds slopes{};
    for (std::size_t k = 0; k < state_.count; ++k) {
      const Slot& slot = state_.slots[k];
      add_current(slopes, slot, slope_of_phasor(slot.partial + built_[k].branch * w) * slot.share);
    }
    return solved_sample(search_.job->network, angle_deg, w, supplied_currents(state_), slopes);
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

  Sample at(double angle_deg) override {
    Sample sample{angle_deg, 1, {}};
    const double* terms = series_.terms;
    for (auto& kind : sample.curve) {
      for (auto& pair : kind) {
        for (Point& point : pair) {
          point = evaluate(terms, series_.degree, angle_deg);
          terms += series_.degree + 1;
        }
      }
    }
    return sample;
  }

 private:
  const LoneSeries& series_;
};

}  // namespace
}  // namespace railphase::detail
