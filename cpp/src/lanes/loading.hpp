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

RAILPHASE_INLINE Output fed_into_zones(const Powers& powers, std::size_t converter,
                                       std::size_t zones) {
  const auto& [active, reactive] = powers.curve;
  if (converter > 0) {
    return {active[converter - 1][1], reactive[converter - 1][0]};
  }
  if (zones == 1) {
    return {active[0][0], reactive[0][1]};
  }
  return {active[0][0] + active[1][0], reactive[0][1] + reactive[1][1]};
}

// What the stub of this rating takes at the voltage's offset, signed as its converter's curves are.
// The first row of `job.stubs` must be the first lane's, and the others must follow without gaps.
RAILPHASE_OWN_FRAME inline Output fed_into_stub(Point offset, std::size_t rating, const Job& job) {
  const std::size_t first = (rating - job.network.zones - 1) * kStubColumns;
  const auto column = [&](std::size_t index) { return load(&entry(job.stubs, 0, first + index)); };
  const bool adjustable = job.rules.converter[rating] == 0;
  const std::size_t terms = adjustable && job.rules.moves_voltage ? kStubTerms : 1;
  const Real free = (offset.value - column(kMiddle)) / column(kReach);
  const Point x{clamp(free, -1, 1), only(abs(free) <= 1, offset.slope / column(kReach))};
  const auto sum = [&](std::size_t part, double sign) {
    Point total{0, 0};
    for (std::size_t order = terms; order-- > 0;) {
      total = {add_product(column(kFirstTerm + 2 * order + part), total.value, x.value),
               add_product(total.value, total.slope, x.value)};
    }
    return Point{total.value * sign, total.slope * x.slope * sign};
  };
  return {sum(0, adjustable ? 1 : -1), sum(1, adjustable ? -1 : 1)};
}

// All that counts against one of the rules' ratings, with the voltage at this offset.
RAILPHASE_INLINE Output output_of(const Powers& powers, Point offset, std::size_t rating,
                                  const Job& job) {
  if (rating <= job.network.zones) [[likely]] {
    return fed_into_zones(powers, rating, job.network.zones);
  }
  const Output zones = fed_into_zones(powers, job.rules.converter[rating], job.network.zones);
  const Output stub = fed_into_stub(offset, rating, job);
  return {zones.p_mw + stub.p_mw, zones.q_mvar + stub.q_mvar};
}

// (|S| / rating)^2, which unlike |S| is smooth, and nearly a parabola in the angle.
RAILPHASE_INLINE Point squared_share(const Output& output, double per_squared_rating) {
  const auto [p, q] = output;
  return {add_product(p.value * p.value, q.value, q.value) * per_squared_rating,
          add_product(p.value * p.slope, q.value, q.slope) * (2 * per_squared_rating)};
}

RAILPHASE_INLINE Point squared_share(const Powers& powers, Point offset, std::size_t rating,
                                     const Job& job) {
  return squared_share(output_of(powers, offset, rating, job),
                       job.rules.per_squared_rating[rating]);
}

// A function made of smooth pieces, at one angle.
struct Piecewise {
  Point point;
  Real piece;  // a number that tells the pieces apart
};

RAILPHASE_INLINE Piecewise select(Mask mask, const Piecewise& yes, const Piecewise& no) {
  return {select(mask, yes.point, no.point), select(mask, yes.piece, no.piece)};
}

// The highest `squared_share`, with the number of its rating as the piece.
// The stubs have a loop of their own, and a caller that has none may leave it out of its code.
template <bool kMayHaveStubs = true>
RAILPHASE_INLINE Piecewise worst_share(const Powers& powers, Point offset, const Job& job) {
  const std::size_t zones = job.network.zones;
  const auto in_zones = [&](std::size_t converter) {
    const double scale = job.rules.per_squared_rating[converter];
    return Piecewise{squared_share(fed_into_zones(powers, converter, zones), scale),
                     static_cast<double>(converter)};
  };
  Piecewise worst = in_zones(0);
  for (std::size_t converter = 1; converter <= zones; ++converter) {
    const Piecewise own = in_zones(converter);
    worst = select(own.point.value > worst.point.value, own, worst);
  }
  for (std::size_t rating = zones + 1; kMayHaveStubs && rating < job.rules.ratings; ++rating) {
    const Piecewise own{squared_share(powers, offset, rating, job), static_cast<double>(rating)};
    worst = select(own.point.value > worst.point.value, own, worst);
  }
  return worst;
}

}  // namespace
}  // namespace railphase::detail
