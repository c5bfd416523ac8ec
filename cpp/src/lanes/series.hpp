// Each substation's P and Q as a power series in the angle, in degrees, about 0.
//
// A model supplies the terms of the trains' currents. A few give the whole region of interest to
// under 1 VA, so that every limit and set point is then a root of a short polynomial.
//
// A model has:
//   Mask solve_at_zero()                  leaves the flow at 0 in the slots; true where it exists
//   CurrentTerm term(order, w_term)       the next term, given that of w = exp(j delta)
//   Mask solve(angle_deg, w, active)      the flow at any angle
//   Mask solve_near(series, covered, ...) the same, helped by the series where it covers the angle
#pragma once

#include "lanes/state.hpp"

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
};

RAILPHASE_INLINE void add_current(CurrentTerm& term, const Slot& slot, Complex current) {
  add_current(term.sums, slot, current);
  term.squared_size += norm(current);
}

struct Polynomial {
  Real term[kMaxOrder + 1];
};

struct Point {
  Real value;
  Real slope;
};

RAILPHASE_INLINE Point evaluate(const Real* terms, std::size_t degree, Real x) {
  Point point{0, 0};
  for (std::size_t order = degree + 1; order-- > 0;) {
    point.slope = add_product(point.value, point.slope, x);
    point.value = add_product(terms[order], point.value, x);
  }
  return point;
}

struct Interval {
  Real lower;
  Real upper;
};

struct Series {
  Polynomial curve[kKinds][kMaxZones][kPair];  // signed as `rising` has them
  std::size_t degree;            // at least 2, the highest of any lane; others have zeros up to it
  Mask has_term[kMaxOrder + 1];  // the lanes whose own degree is at least this
  Interval window;               // the angles of interest, within the allowed range
  Mask accurate;                 // over that window
};

// The angles that keep the active limit by the linear terms, with room for the others. It is only
// a guess: the domain's search checks that its answer lies inside.
inline Interval guess_window(const Series& series, const Rules& rules) {
  Interval ends{-kNoLimit, kNoLimit};
  for (std::size_t zone = rules.watched.first; zone < rules.watched.last; ++zone) {
    Interval own{kNoLimit, -kNoLimit};
    for (const Polynomial& curve : series.curve[kActive][zone]) {
      const Real per_mw = 1 / curve.term[1];
      own.lower = min(own.lower, (-rules.limit[kActive] - curve.term[0]) * per_mw);
      own.upper = max(own.upper, (rules.limit[kActive] - curve.term[0]) * per_mw);
    }
    ends = {max(ends.lower, own.lower), min(ends.upper, own.upper)};
  }
  const auto padded = [&](Real end_deg, double outward) {
    const Real end = clamp(end_deg, rules.lower_deg, rules.upper_deg);
    const Real room = add_product(0.01, abs(end), add_product(0.05, abs(end), 0.015));
    return clamp(add_product(end, room, outward), rules.lower_deg, rules.upper_deg);
  };
  return {padded(min(ends.lower, ends.upper), -1), padded(max(ends.lower, ends.upper), 1)};
}

class SeriesBuilder {
 public:
  SeriesBuilder(const Network& network, Series& series) : network_(network), series_(series) {
    w_terms_[0] = {1, 0};
  }

  const Complex& next_w_term(std::size_t order) {
    return w_terms_[order] =
               times_j(w_terms_[order - 1]) * (kRadiansPerDegree / static_cast<double>(order));
  }

  RAILPHASE_INLINE void append(std::size_t order, const ZoneEnds& sums, Mask lanes) {
    const Complex one_minus_w = order == 0 ? Complex{} : Complex{} - w_terms_[order];
    ZoneEnds powers;
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      adjustable_sums_[order][zone] = sums.adjustable[zone];
      Complex turned{};
      for (std::size_t i = 0; i <= order; ++i) {
        turned = add_times_conj(turned, w_terms_[i], adjustable_sums_[order - i][zone]);
      }
      set_powers(powers, network_, zone, one_minus_w, sums.neutral[zone], turned);
      for (std::size_t member = 0; member < kPair; ++member) {
        for (const Kind kind : {kActive, kReactive}) {
          series_.curve[kind][zone][member].term[order] =
              only(lanes, rising(powers, kind, zone, member));
        }
      }
    }
    series_.has_term[order] = lanes;
    series_.degree = order;
  }

 private:
  const Network& network_;
  Series& series_;
  Complex w_terms_[kMaxOrder + 1];
  Complex adjustable_sums_[kMaxOrder + 1][kMaxZones];
};

// Adds terms to each lane until they no longer matter within its window.
template <class FlowModel>
void expand(FlowModel& model, const State& state, const Job& job, Series& series) {
  SeriesBuilder builder(job.network, series);
  Mask active = model.solve_at_zero();
  builder.append(0, supplied_currents(state), active);
  CurrentTerm term = model.term(1, builder.next_w_term(1));
  builder.append(1, term.sums, active);

  series.window = guess_window(series, job.rules);
  const Real reach_deg = max(abs(series.window.lower), abs(series.window.upper));
  // Bounds what cutting off the series of w itself leaves out, which the currents do not show.
  Real through_tail = max(job.network.through_mva[0], job.network.through_mva[1]);
  for (const Slot& slot : state) {
    through_tail += abs(slot.current.re) + abs(slot.current.im);
  }
  const Real reach_rad = reach_deg * kRadiansPerDegree;
  through_tail *= reach_rad * reach_rad * 0.5;
  Real scale = state.trains * reach_deg * reach_deg;  // makes squared_size a bound at the reach
  Real last_size = term.squared_size * scale;

  series.accurate = Mask(false);
  for (std::size_t order = 2; order == 2 || (order <= kMaxOrder && any(active)); ++order) {
    term = model.term(order, builder.next_w_term(order));
    builder.append(order, term.sums, active);
    scale *= reach_deg * reach_deg;
    through_tail *= reach_rad * (1 / static_cast<double>(order + 1));
    const Real size = term.squared_size * scale;
    const Mask enough = size <= kLastTermMva * kLastTermMva && through_tail <= kThroughTailMva &&
                        size <= last_size * (kSlowestDecay * kSlowestDecay);
    series.accurate = series.accurate || (active && enough);
    active = active && !enough;
    last_size = size;
  }
}

}  // namespace
}  // namespace railphase::detail
