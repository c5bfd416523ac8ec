// Each substation's P and Q as a power series in the angle, in degrees, about 0.
//
// A model supplies the terms of the trains' currents. A few give the whole window to under 1 VA,
// so that every limit and set point is then a root of a short polynomial.
//
// A model has:
//   Mask solve_at_zero()                  leaves the flow at 0 in the slots; true where it exists
//   ZoneEnds supplied()                   the parts of the slots' currents that each end supplies
//   CurrentTerm term(order, w_term, weight, active)
//                                         the next term, given that of w = exp(j delta); `weight`
//                                         turns its squared_size into a bound on the window
//   Mask solve(source, active)            the flow at any angle
//   Mask solve_near(series, covered, ...) the same, helped by the series where it covers the angle
#pragma once

#include "lanes/state.hpp"
#include "lanes/window.hpp"

namespace railphase::detail {
namespace {

constexpr std::size_t kMaxOrder = 16;
// The last term kept is under 1 VA and the terms shrink threefold, so the rest is under 0.5 VA.
constexpr double kLastTermMva = 1e-6;
constexpr double kSlowestDecay = 0.3;
constexpr double kThroughTailMva = 1e-7;

struct CurrentTerm {
  ZoneEnds sums;
  Real squared_size;  // sum of |c|^2 over the trains
  Mask solved;        // among the active lanes
};

struct Polynomial {
  Real term[kMaxOrder + 1];
};

RAILPHASE_INLINE Point evaluate(const Real* terms, std::size_t degree, Real x) {
  Point point{0, 0};
  for (std::size_t order = degree + 1; order-- > 0;) {
    point.slope = add_product(point.value, point.slope, x);
    point.value = add_product(terms[order], point.value, x);
  }
  return point;
}

struct Series {
  Polynomial curve[kKinds][kMaxZones][kPair];  // signed as `rising` has them
  std::size_t degree;            // at least 2, the highest of any lane; others have zeros up to it
  Mask has_term[kMaxOrder + 1];  // the lanes whose own degree is at least this
  Interval window;               // within the allowed range
  Mask accurate;                 // over that window

  [[nodiscard]] RAILPHASE_INLINE Powers at(Real angle_deg) const {
    Powers powers;
    for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
      powers.curve[kind][zone][member] =
          evaluate(curve[kind][zone][member].term, degree, angle_deg);
    });
    return powers;
  }
};

// The term of exp(j delta) of this order, from the one before.
RAILPHASE_INLINE Complex next_turn_term(Complex before, std::size_t order) {
  return times_j(before) * (kRadiansPerDegree / static_cast<double>(order));
}

// Bounds the currents that w multiplies. Cutting off the series of w itself leaves out that much
// times its next term, which the trains' own terms do not show.
RAILPHASE_INLINE Real currents_times_w(const Network& network, const State& state) {
  Real total = 0;
  for (const PlainComplex& through : network.through_mva) {
    total = max(total, abs(Real(through.re)) + abs(Real(through.im)));
  }
  for (const Slot& slot : state) {
    total += abs(slot.current.re) + abs(slot.current.im);
  }
  return total;
}

class SeriesBuilder {
 public:
  SeriesBuilder(const Network& network, Series& series) : network_(network), series_(series) {
    w_terms_[0] = {1, 0};
  }

  const Complex& next_w_term(std::size_t order) {
    return w_terms_[order] = next_turn_term(w_terms_[order - 1], order);
  }

  RAILPHASE_INLINE void append(std::size_t order, const ZoneEnds& sums, Mask lanes) {
    const Real constant = order == 0 ? 1 : 0;
    ZoneEnds powers;
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      adjustable_sums_[order][zone] = sums.adjustable[zone];
      Complex turned{};
      for (std::size_t i = 0; i <= order; ++i) {
        turned = add_times_conj(turned, w_terms_[i], adjustable_sums_[order - i][zone]);
      }
      set_powers(powers, network_, zone, {constant, w_terms_[order], constant}, sums.neutral[zone],
                 turned);
    }
    for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
      series_.curve[kind][zone][member].term[order] =
          only(lanes, rising(powers, kind, zone, member));
    });
    series_.has_term[order] = lanes;
    series_.degree = order;
  }

 private:
  const Network& network_;
  Series& series_;
  Complex w_terms_[kMaxOrder + 1];
  Complex adjustable_sums_[kMaxOrder + 1][kMaxZones];
};

// The window is guessed from the first term, which must therefore hold over the whole range.
RAILPHASE_INLINE Real first_term_weight(const State& state, const Rules& rules) {
  const Real widest_deg = max(reach_deg({rules.lower_deg, rules.upper_deg}), 1);
  return state.trains * widest_deg * widest_deg;
}

// Adds terms to each lane until they no longer matter within its window.
template <class FlowModel>
void expand(FlowModel& model, const State& state, const Job& job, Series& series) {
  SeriesBuilder builder(job.network, series);
  Mask active = model.solve_at_zero();
  builder.append(0, model.supplied(), active);
  CurrentTerm term =
      model.term(1, builder.next_w_term(1), first_term_weight(state, job.rules), active);
  active = term.solved;
  builder.append(1, term.sums, active);

  series.window = guess_window(series.at(0), job, 0);
  const Real reach = reach_deg(series.window);
  const Real reach_rad = reach * kRadiansPerDegree;
  Real through_tail = currents_times_w(job.network, state) * (reach_rad * reach_rad * 0.5);
  Real weight = state.trains * reach * reach;
  Real last_size = term.squared_size * weight;

  series.accurate = Mask(false);
  for (std::size_t order = 2; order == 2 || (order <= kMaxOrder && any(active)); ++order) {
    weight *= reach * reach;
    term = model.term(order, builder.next_w_term(order), weight, active);
    active = term.solved;
    builder.append(order, term.sums, active);
    through_tail *= reach_rad * (1 / static_cast<double>(order + 1));
    const Real size = term.squared_size * weight;
    const Mask enough = size <= kLastTermMva * kLastTermMva && through_tail <= kThroughTailMva &&
                        size <= last_size * (kSlowestDecay * kSlowestDecay);
    series.accurate = series.accurate || (active && enough);
    active = active && !enough;
    last_size = size;
  }
}

}  // namespace
}  // namespace railphase::detail
