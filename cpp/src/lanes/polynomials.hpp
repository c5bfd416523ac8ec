// A few polynomials in the angle, handled together: their values, their shape and their roots.
#pragma once

#include "lanes/dogleg.hpp"

namespace railphase::detail {
namespace {

// A view. The terms of one order lie side by side, and those of the next `stride` further on.
template <std::size_t kCount>
struct Polynomials {
  const Real* terms;
  std::size_t stride;
  std::size_t degree;  // at least 2

  [[nodiscard]] RAILPHASE_INLINE Real term(std::size_t order, std::size_t i) const {
    return terms[order * stride + i];
  }

  [[nodiscard]] RAILPHASE_INLINE Polynomials<1> one(std::size_t i) const {
    return {terms + i, stride, degree};
  }

  [[nodiscard]] RAILPHASE_INLINE Each<Point, kCount> at(Real x) const {
    Each<Point, kCount> points;
    for (std::size_t i = 0; i < kCount; ++i) {
      points[i] = {add_product(term(degree - 1, i), term(degree, i), x), term(degree, i)};
    }
    for (std::size_t order = degree - 1; order-- > 0;) {
      for (std::size_t i = 0; i < kCount; ++i) {
        points[i] = {add_product(term(order, i), points[i].value, x),
                     add_product(points[i].value, points[i].slope, x)};
      }
    }
    return points;
  }
};

// Proves that a curve rises: even at the worse end, its slope's linear part outweighs the rest.
template <std::size_t kCount>
RAILPHASE_INLINE Each<Mask, kCount> each_rises(const Polynomials<kCount>& curves, Interval over) {
  // A flatter curve is too near its extremum for the tolerance of a root.
  constexpr double kLeastSlopeShare = 0.02;
  const Real reach = reach_deg(over);
  Each<Real, kCount> rest{};
  for (std::size_t order = curves.degree; order > 2; --order) {
    const Real factor = static_cast<double>(order);
    for (std::size_t i = 0; i < kCount; ++i) {
      rest[i] = add_product(rest[i] * reach, abs(curves.term(order, i)), factor);
    }
  }
  Each<Mask, kCount> rises;
  for (std::size_t i = 0; i < kCount; ++i) {
    const Real slope = curves.term(1, i);
    const Real square = curves.term(2, i);
    const Real linear = add_product(slope, min(square * over.lower, square * over.upper), 2);
    rises[i] = sub_product(linear, rest[i], reach * reach) > abs(slope) * kLeastSlopeShare;
  }
  return rises;
}

// Proves that `sign` times the curve is convex: its square term outweighs all that oppose it.
inline Mask is_convex(const Polynomials<1>& curve, double sign, Interval over) {
  const Real reach = reach_deg(over);
  Real rest = 0;
  for (std::size_t order = curve.degree; order > 2; --order) {
    const Real term = curve.term(order, 0) * sign;
    const Real against =
        order % 2 == 0 ? max(-term, 0) : max(-term * over.lower, -term * over.upper);
    const double pairs = static_cast<double>(order * (order - 1)) / 2;
    rest = add_product(rest * reach, order % 2 == 0 ? against * reach : max(against, 0), pairs);
  }
  return curve.term(2, 0) * sign > rest;
}

// The step from 0 to where a curve's quadratic part reaches the level.
RAILPHASE_INLINE Real quadratic_step(Real excess, Real slope, Real square) {
  const Real half_slope = slope * 0.5;
  const Real root = sqrt(max(sub_product(half_slope * half_slope, excess, square), 0));
  return -excess / max(half_slope + root, kNoiseMva);
}

// Where each curve, which rises within the bounds, reaches the level; else the nearer bound.
//
// After the quadratic step, one Newton step corrected for curvature nearly always suffices. The
// dogleg finishes the others, and takes the lanes in which it fails out of `trusted`.
template <std::size_t kCount>
RAILPHASE_INLINE Each<Real, kCount> find_levels(const Polynomials<kCount>& curves, double level,
                                                Interval bounds, const Each<Mask, kCount>& wanted,
                                                Mask& trusted) {
  // Within these bounds the step's error, which is of the third order, is under 1e-9 degrees.
  constexpr double kLastStepDeg = 0.01;
  constexpr double kLastBend = 2e-4;
  Each<Real, kCount> x;
  Each<Point, kCount> points;
  Each<Real, kCount> half_curvature{};
  for (std::size_t i = 0; i < kCount; ++i) {
    x[i] = clamp(quadratic_step(curves.term(0, i) - level, curves.term(1, i), curves.term(2, i)),
                 bounds.lower, bounds.upper);
    points[i] = {curves.term(curves.degree, i), 0};
  }
  for (std::size_t order = curves.degree; order-- > 0;) {
    for (std::size_t i = 0; i < kCount; ++i) {
      half_curvature[i] = add_product(points[i].slope, half_curvature[i], x[i]);
      points[i] = {add_product(curves.term(order, i), points[i].value, x[i]),
                   add_product(points[i].value, points[i].slope, x[i])};
    }
  }
  Each<Mask, kCount> unfinished;
  for (std::size_t i = 0; i < kCount; ++i) {
    const Real per_slope = 1 / points[i].slope;
    const Real step = (level - points[i].value) * per_slope;
    const Real bend = half_curvature[i] * per_slope * step;
    const Real corrected = sub_product(step, step, clamp(bend, -0.5, 0.5));
    const Real next = clamp(x[i] + corrected, bounds.lower, bounds.upper);
    const Mask last = abs(step) <= kLastStepDeg && abs(bend) <= kLastBend;
    unfinished[i] = wanted[i] && !last && next != x[i];
    x[i] = next;
  }
  for (std::size_t i = 0; i < kCount; ++i) {
    if (any(unfinished[i])) {
      const auto excess = [&](Real at) { return curves.one(i).at(at)[0] - Point{level, 0}; };
      x[i] = find_root(excess, x[i], excess(x[i]), bounds, unfinished[i], kSmoothToleranceDeg,
                       trusted);
    }
  }
  return x;
}

}  // namespace
}  // namespace railphase::detail
