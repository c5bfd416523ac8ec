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
//                                         times its squared_size bounds it across the window
//   Mask solve(source, active)            the flow at any angle
//   sum_voltages(last_order, angle, lanes)
//                                         sets the slots' voltages from their own terms
#pragma once

#include "lanes/polynomials.hpp"
#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

constexpr std::size_t kMaxOrder = 32;
constexpr double kThroughTailMva = 2e-7;

struct CurrentTerm {
  ZoneEnds sums;
  Real squared_size;  // not less than that of any of the sums
  Mask solved;        // among the active lanes
};

struct Series {
  Real term[kMaxOrder + 1][kCurves];  // by kind, zone and member, signed as `rising` has them
  std::size_t degree;   // at least 2, the highest of any lane; others have zeros up to it
  Real own_degree = 0;  // each lane's
  Interval window;      // within the allowed range
  Mask accurate;        // over that window

  [[nodiscard]] RAILPHASE_INLINE Polynomials<kCurvesOfKind> curves(std::size_t kind) const {
    return {&term[0][kind * kCurvesOfKind], kCurves, degree};
  }

  [[nodiscard]] RAILPHASE_INLINE Powers at(Real angle_deg) const {
    return powers_at({&term[0][0], kCurves, degree}, angle_deg);
  }

  static RAILPHASE_INLINE Powers powers_at(const Polynomials<kCurves>& all, Real angle_deg) {
    Powers powers;
    for (std::size_t kind = 0; kind < kKinds; ++kind) {
      const Polynomials<kCurvesOfKind> own{all.terms + kind * kCurvesOfKind, all.stride,
                                           all.degree};
      const Each<Point, kCurvesOfKind> points = own.at(angle_deg);
      for (std::size_t i = 0; i < kCurvesOfKind; ++i) {
        powers.curve[kind][i / kPair][i % kPair] = points[i];
      }
    }
    return powers;
  }
};

// Tells from the sizes of a series' terms when the rest of it is under 0.3 VA. Alternate terms may
// be small, as they are for a train at mid-line, so it compares the sums of two.
class Tail {
 public:
  // `nominal_ratio` bounds the ratio of one term to the one before, under a light load.
  explicit Tail(Real nominal_ratio) : squared_ratio_(nominal_ratio * nominal_ratio) {}

  RAILPHASE_INLINE void add(Real squared_size) {
    earlier_pair_ = last_pair_;
    last_pair_ = pair_;
    pair_ = squared_size + last_;
    last_ = squared_size;
  }

  // Two terms shrink to half of the two before, or less.
  [[nodiscard]] RAILPHASE_INLINE Mask shrinks() const { return pair_ <= earlier_pair_ * 0.25; }

  // Twice the next pair is taken to bound the rest.
  [[nodiscard]] RAILPHASE_INLINE Mask is_negligible() const {
    constexpr double kSquaredRest = 3e-7 * 3e-7;
    return shrinks() && pair_ * pair_ * 4 <= earlier_pair_ * kSquaredRest &&
           last_ * squared_ratio_ <= kSquaredRest;
  }

 private:
  Real squared_ratio_;
  Real last_ = 0;
  Real pair_ = 0;
  Real last_pair_ = 0;
  Real earlier_pair_ = 0;
};

// The Taylor coefficients of the rotation exp(j delta). Those of odd orders lack their factor j.
constexpr auto kRotationTerms = [] {
  Each<double, kMaxOrder + 1> terms{{1}};
  for (std::size_t order = 1; order <= kMaxOrder; ++order) {
    const double sign = order % 2 == 0 ? -1 : 1;
    terms.of[order] = terms.of[order - 1] * sign * kRadiansPerDegree / static_cast<double>(order);
  }
  return terms;
}();

RAILPHASE_INLINE Complex rotation_term(std::size_t order) {
  return order % 2 == 0 ? Complex{kRotationTerms[order], 0} : Complex{0, kRotationTerms[order]};
}

// One Taylor coefficient of exp(j delta) conj(a) for each zone: a Cauchy product with those of a.
template <class TermOfA>
RAILPHASE_INLINE Each<Complex, kMaxZones> rotated_term(std::size_t order, TermOfA term_of_a) {
  Each<Complex, kMaxZones> sums{};
  for (std::size_t i = 0; i <= order; i += 2) {
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      const Complex a = term_of_a(order - i, zone);
      sums[zone] = {add_product(sums[zone].re, a.re, kRotationTerms[i]),
                    sub_product(sums[zone].im, a.im, kRotationTerms[i])};
    }
  }
  for (std::size_t i = 1; i <= order; i += 2) {
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      const Complex a = term_of_a(order - i, zone);
      sums[zone] = add_product(sums[zone], Complex{a.im, a.re}, kRotationTerms[i]);
    }
  }
  return sums;
}

// Bounds the currents that w multiplies. Truncating the series of w errs by this times its next
// term, an error that `Tail` does not see.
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
  SeriesBuilder(const Network& network, Series& series) : network_(network), series_(series) {}

  RAILPHASE_INLINE void append(std::size_t order, const ZoneEnds& sums, Mask lanes) {
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      adjustable_sums_[order][zone] = sums.adjustable[zone];
    }
    const auto rotated = rotated_term(
        order, [&](std::size_t lower, std::size_t zone) { return adjustable_sums_[lower][zone]; });
    const Real constant = order == 0 ? 1 : 0;
    ZoneEnds powers;
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      set_powers(powers, network_, zone, {constant, rotation_term(order), constant},
                 sums.neutral[zone], rotated[zone]);
    }
    Real* term = series_.term[order];
    for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
      *term++ = only(lanes, rising(powers, kind, zone, member));
    });
    series_.own_degree = select(lanes, static_cast<double>(order), series_.own_degree);
    series_.degree = order;
  }

 private:
  const Network& network_;
  Series& series_;
  Complex adjustable_sums_[kMaxOrder + 1][kMaxZones];
};

// The window is guessed from the first term, which must therefore hold over the whole range.
RAILPHASE_INLINE Real first_term_weight(const Rules& rules) {
  const Real widest_deg = max(reach_deg({rules.lower_deg, rules.upper_deg}), 1);
  return widest_deg * widest_deg;
}

// Adds terms to each lane until they no longer matter within its window.
template <class FlowModel>
RAILPHASE_OWN_FRAME void expand(FlowModel& model, const State& state, const Job& job,
                                Series& series) {
  // Terms that do not shrink by this order will not get small enough by the last.
  constexpr std::size_t kPatience = 10;
  SeriesBuilder builder(job.network, series);
  Mask active = model.solve_at_zero();
  builder.append(0, model.supplied(), active);
  const CurrentTerm first =
      model.term(std::size_t{1}, rotation_term(1), first_term_weight(job.rules), active);
  active = first.solved;
  builder.append(1, first.sums, active);

  Powers at_zero;
  std::size_t curve = 0;
  for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
    at_zero.curve[kind][zone][member] = {series.term[0][curve], series.term[1][curve]};
    ++curve;
  });
  series.window = guess_window(at_zero, job, 0);
  const Real reach = reach_deg(series.window);
  const Real reach_rad = reach * kRadiansPerDegree;
  Real through_tail = currents_times_w(job.network, state) * (reach_rad * reach_rad * 0.5);
  Real weight = reach * reach;
  Tail tail(reach_rad);
  tail.add(first.squared_size * weight);

  series.accurate = Mask(false);
  for (std::size_t order = 2; order == 2 || (order <= kMaxOrder && any(active)); ++order) {
    weight *= reach * reach;
    const CurrentTerm term = model.term(order, rotation_term(order), weight, active);
    active = term.solved;
    builder.append(order, term.sums, active);
    through_tail *= reach_rad * (1 / static_cast<double>(order + 1));
    tail.add(term.squared_size * weight);
    const Mask enough = tail.is_negligible() && through_tail <= kThroughTailMva;
    series.accurate = series.accurate || (active && enough);
    active = active && !enough && (tail.shrinks() || Mask(order < kPatience));
  }
}

}  // namespace
}  // namespace railphase::detail
