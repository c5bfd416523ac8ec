// The angles that keep the ratings where the voltage moves too.
//
// ratings.hpp relies on each converter's share of its rating falling once and then rising. The held
// voltage has kinks, where it meets its range or starts to follow another curve, and at one a share
// could fall a second time. Lanes in which that cannot be ruled out go to the careful path.
#pragma once

#include "lanes/held_curves.hpp"
#include "lanes/ratings.hpp"

namespace railphase::detail {
namespace {

RAILPHASE_INLINE Piecewise worst_share(const Held& held, const Job& job) {
  if (job.stubs.data == nullptr) [[likely]] {
    return worst_share<false>(held.powers, {0, 0}, job);
  }
  return worst_share(held.powers, held.choice.held, job);
}

// Returns the lanes in which no kink between two angles can make a rising share fall.
// At a kink a converter's S changes its direction, but Q never changes by more than `q_per_p` for
// each unit of P. So while |P| > q_per_p |Q|, P alone decides whether |S| rises. A converter that
// may fail this is harmless too if its share is then too small to matter.
inline Mask kinks_are_harmless(const Held& lower, const Held& upper, Real q_per_p, const Job& job) {
  // Q is taken to be greatest at one of the two angles. This leaves room for its bend.
  constexpr double kRoom = 0.8;
  const Real level = max(worst_share(lower, job).point.value, 1) * kRoom;
  Mask harmless(true);
  for (std::size_t rating = 0; rating < job.rules.ratings; ++rating) {
    const Output first = output_of(lower.powers, lower.choice.held, rating, job);
    const Output last = output_of(upper.powers, upper.choice.held, rating, job);
    const Real most_q = max(abs(first.q_mvar.value), abs(last.q_mvar.value));
    const Real most_p = most_q * q_per_p;
    const Mask p_decides = min(first.p_mw.value, last.p_mw.value) > most_p ||
                           max(first.p_mw.value, last.p_mw.value) < -most_p;
    const Real squared_share = norm({most_p, most_q}) * job.rules.per_squared_rating[rating];
    harmless = harmless && (p_decides || squared_share < level);
  }
  return harmless;
}

// The most that Q changes with the angle for each unit of P. It is taken at a fixed voltage, since
// a voltage that moves to hold Q only lessens it.
inline Real most_q_per_p(const Held (&ends)[2], const Job& job) {
  Real most = 0;
  for (const Held& held : ends) {
    const auto& [active, reactive] = held.gradients.curve;
    for (std::size_t zone = 0; zone < job.network.zones; ++zone) {
      for (std::size_t member = 0; member < kPair; ++member) {
        most = max(most, abs(reactive[zone][member].per_deg / active[zone][1 - member].per_deg));
      }
    }
  }
  return most;
}

// `ends` are those of the window.
inline Rated keep_ratings_with_voltage(const HeldCurves& curves, Interval window,
                                       const Held (&ends)[2], const Job& job, Mask trusted) {
  const auto worst_at = [&](Real x) { return worst_share(curves.at(x), job); };
  Rated rated = keep_ratings(
      worst_at, window, {worst_share(ends[0], job), worst_share(ends[1], job)}, job.rules, trusted);
  const auto held_at = [&](Real kept_deg) {
    return curves.at(select(rated.overloaded, rated.overloaded_deg, kept_deg));
  };
  rated.trusted =
      rated.trusted && kinks_are_harmless(held_at(rated.kept.lower), held_at(rated.kept.upper),
                                          most_q_per_p(ends, job), job);
  return rated;
}

}  // namespace
}  // namespace railphase::detail
