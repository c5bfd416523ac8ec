// The substations' powers, from the parts of the trains' currents that they supply.
//
// With w the adjustable substation's voltage, n the neutral one's, h the share of a train's
// current c that the adjustable one supplies, and Y the through_mva of network.hpp:
//
//   S_neutral    = exp(j theta) n conj(Y (n - w) + sum (1 - h) c)
//   S_adjustable = exp(j theta) w conj(Y (w - n) + sum h c)
#pragma once

#include "job.hpp"
#include "lanes/complex.hpp"

namespace railphase::detail {
namespace {

RAILPHASE_INLINE Complex broadcast(PlainComplex value) { return {value.re, value.im}; }

RAILPHASE_INLINE Complex line_phasor(const Network& network) {
  return {network.cos_theta, network.sin_theta};
}

// One value for each end of each zone.
struct ZoneEnds {
  Complex neutral[kMaxZones];
  Complex adjustable[kMaxZones];
};

// GCC would zero `ZoneEnds{}` with an instruction that is slow on so small a block.
RAILPHASE_INLINE ZoneEnds zero_ends() {
  const Complex zero{0, 0};
  return {{zero, zero}, {zero, zero}};
}

RAILPHASE_INLINE ZoneEnds select(Mask mask, const ZoneEnds& yes, const ZoneEnds& no) {
  ZoneEnds chosen;
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    chosen.neutral[zone] = select(mask, yes.neutral[zone], no.neutral[zone]);
    chosen.adjustable[zone] = select(mask, yes.adjustable[zone], no.adjustable[zone]);
  }
  return chosen;
}

// The equations above are linear in 1, w, |w|^2, the neutral sum and w conj(adjustable sum). So
// given a derivative or a series term of each of those, they yield the same of the powers.
struct SourceTerm {
  Real one;
  Complex w;
  Real squared;
};

// The adjustable substation's voltage.
struct Source {
  Real angle_deg;
  Real magnitude;
  Complex rotation;  // exp(j angle)
  Complex w;

  [[nodiscard]] RAILPHASE_INLINE SourceTerm term() const { return {1, w, magnitude * magnitude}; }
};

RAILPHASE_INLINE Source make_source(Real angle_deg, Real magnitude) {
  const Complex rotation = phasor(angle_deg);
  return {angle_deg, magnitude, rotation, rotation * magnitude};
}

RAILPHASE_INLINE Source source_at_zero() { return {0, 1, {1, 0}, {1, 0}}; }

RAILPHASE_INLINE void set_powers(ZoneEnds& powers, const Network& network, std::size_t zone,
                                 const SourceTerm& source, Complex neutral_sum,
                                 Complex rotated_sum) {
  const Complex admittance = broadcast(network.through_mva[zone]);
  const Real n = network.neutral_voltage[zone];
  const Complex from_neutral = (Complex{source.one * n, 0} - source.w) * admittance;
  const Complex from_adjustable =
      times_conj(sub_product(Complex{source.squared, 0}, source.w, n), admittance);
  powers.neutral[zone] = times_conj(line_phasor(network) * n, from_neutral + neutral_sum);
  powers.adjustable[zone] = line_phasor(network) * (from_adjustable + rotated_sum);
}

RAILPHASE_INLINE ZoneEnds substation_powers(const Network& network, const ZoneEnds& sums,
                                            const Source& source) {
  ZoneEnds powers;
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    set_powers(powers, network, zone, source.term(), sums.neutral[zone],
               times_conj(source.w, sums.adjustable[zone]));
  }
  return powers;
}

// Circulation is judged on a pair of curves a zone, signed so that both normally rise with the
// angle: (P_adjustable, -P_neutral) and (Q_neutral, -Q_adjustable).
constexpr std::size_t kPair = 2;
// The curves of one kind, zone by zone, and those of both kinds.
constexpr std::size_t kCurvesOfKind = kMaxZones * kPair;
constexpr std::size_t kCurves = kKinds * kCurvesOfKind;

RAILPHASE_INLINE Real rising(const ZoneEnds& powers, std::size_t kind, std::size_t zone,
                             std::size_t member) {
  if (kind == kActive) {
    return member == 0 ? powers.adjustable[zone].re : -powers.neutral[zone].re;
  }
  return member == 0 ? powers.neutral[zone].im : -powers.adjustable[zone].im;
}

// The inverse of `rising`, for `curve(kind, zone, member)`.
template <class Curve>
RAILPHASE_INLINE ZoneEnds powers_of_curves(Curve curve) {
  ZoneEnds powers;
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    powers.neutral[zone] = {-curve(kActive, zone, 1), curve(kReactive, zone, 0)};
    powers.adjustable[zone] = {curve(kActive, zone, 0), -curve(kReactive, zone, 1)};
  }
  return powers;
}

// Calls `visit(kind, zone, member)` for each curve.
template <class Visit>
RAILPHASE_INLINE void for_each_curve(Visit visit) {
  for (std::size_t kind = 0; kind < kKinds; ++kind) {
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      for (std::size_t member = 0; member < kPair; ++member) {
        visit(kind, zone, member);
      }
    }
  }
}

// A function of the angle at one angle. The slope is per degree.
struct Point {
  Real value;
  Real slope;
};

RAILPHASE_INLINE Point operator+(Point a, Point b) {
  return {a.value + b.value, a.slope + b.slope};
}
RAILPHASE_INLINE Point operator-(Point a, Point b) {
  return {a.value - b.value, a.slope - b.slope};
}
RAILPHASE_INLINE Point select(Mask mask, Point yes, Point no) {
  return {select(mask, yes.value, no.value), select(mask, yes.slope, no.slope)};
}

// Every curve at one angle, signed as `rising` has them.
struct Powers {
  Point curve[kKinds][kMaxZones][kPair];
};

// Power circulates where the two have one sign, by the one nearer to zero.
RAILPHASE_INLINE Real signed_circulation(Real first, Real second) {
  return clamp(0, min(first, second), max(first, second));
}

RAILPHASE_INLINE Point signed_circulation(Point first, Point second) {
  const Real value = signed_circulation(first.value, second.value);
  return {value, only(value != 0, select(value == first.value, first.slope, second.slope))};
}

}  // namespace
}  // namespace railphase::detail
