// What a train takes of the power that it asks for.
#pragma once

#include <cmath>
#include <optional>

#include "network/phasor.hpp"
#include "railphase/line.hpp"

namespace railphase::network {

// A function of a train's voltage magnitude, and its derivative by that.
struct Sloped {
  double value;
  double per_kv;
};

inline Sloped allowed_a(const CurrentLimit& limit, double kv, bool braking) {
  Sloped allowed{limit.max_a, 0};
  if (kv < limit.lowest_kv) {
    const double slope = limit.auxiliary_a / limit.lowest_kv;
    allowed = {slope * kv, slope};
  } else if (kv < limit.knee_kv) {
    const double slope = (limit.max_a - limit.auxiliary_a) / (limit.knee_kv - limit.lowest_kv);
    allowed = {limit.auxiliary_a + slope * (kv - limit.lowest_kv), slope};
  } else if (braking && kv >= limit.highest_kv) {
    allowed = {0, 0};
  } else if (braking && kv > limit.braking_knee_kv) {
    const double slope = limit.max_a / (limit.braking_knee_kv - limit.highest_kv);
    allowed = {slope * (kv - limit.highest_kv), slope};
  }
  return allowed;
}

// The share of `asked_mva` that a train takes, if it wants the share `wanted` of it.
inline Sloped taken_share(const std::optional<CurrentLimit>& limit, Phasor asked_mva,
                          double squared_kv, double wanted) {
  if (!limit) {
    return {wanted, 0};
  }
  const double kv = std::sqrt(squared_kv);
  const Sloped allowed = allowed_a(*limit, kv, asked_mva.real() < 0);
  const double allowed_kva = kv * allowed.value;
  const double squared_kva = 1e6 * squared(asked_mva);
  if (wanted * wanted * squared_kva <= allowed_kva * allowed_kva) {
    return {wanted, 0};
  }
  const double per_kva = 1 / std::sqrt(squared_kva);
  return {allowed_kva * per_kva, (allowed.value + kv * allowed.per_kv) * per_kva};
}

// Whether a train is cut for its voltage, and that may drive the voltage further the same way: its
// reactive power opposes its active. It may then be steady both cut and uncut.
inline bool may_latch(const CurrentLimit& limit, Phasor asked_mva, double squared_kv,
                      double wanted) {
  const double kv = std::sqrt(squared_kv);
  return asked_mva.real() * asked_mva.imag() < 0 &&
         (kv < limit.knee_kv || (asked_mva.real() < 0 && kv > limit.braking_knee_kv)) &&
         taken_share(limit, asked_mva, squared_kv, wanted).value < wanted;
}

}  // namespace railphase::network
