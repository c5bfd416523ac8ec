// How much of its rating each converter carries.
#pragma once

#include "lanes/powers.hpp"

namespace railphase::detail {
namespace {

// A converter's P and Q, each up to its sign.
struct Output {
  Point p_mw;
  Point q_mvar;
};

RAILPHASE_INLINE Output output_of(const Powers& powers, std::size_t converter, std::size_t zones) {
  const auto& [active, reactive] = powers.curve;
  if (converter > 0) {
    return {active[converter - 1][1], reactive[converter - 1][0]};
  }
  if (zones == 1) {
    return {active[0][0], reactive[0][1]};
  }
  return {active[0][0] + active[1][0], reactive[0][1] + reactive[1][1]};
}

// (|S| / rating)^2, which unlike |S| is smooth, and nearly a parabola in the angle.
RAILPHASE_INLINE Point squared_share(const Powers& powers, std::size_t converter, const Job& job) {
  const auto [p, q] = output_of(powers, converter, job.network.zones);
  const double scale = job.rules.per_squared_rating[converter];
  return {add_product(p.value * p.value, q.value, q.value) * scale,
          add_product(p.value * p.slope, q.value, q.slope) * (2 * scale)};
}

// A function made of smooth pieces, at one angle.
struct Piecewise {
  Point point;
  Real piece;  // a number that tells the pieces apart
};

RAILPHASE_INLINE Piecewise select(Mask mask, const Piecewise& yes, const Piecewise& no) {
  return {select(mask, yes.point, no.point), select(mask, yes.piece, no.piece)};
}

// The highest `squared_share`, with the number of its converter as the piece.
RAILPHASE_INLINE Piecewise worst_share(const Powers& powers, const Job& job) {
  Piecewise worst{squared_share(powers, 0, job), 0};
  for (std::size_t converter = 1; converter <= job.network.zones; ++converter) {
    const Piecewise own{squared_share(powers, converter, job), static_cast<double>(converter)};
    worst = select(own.point.value > worst.point.value, own, worst);
  }
  return worst;
}

}  // namespace
}  // namespace railphase::detail
