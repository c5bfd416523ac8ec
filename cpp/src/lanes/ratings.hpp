// The angles of a window that keep every converter's rating.
//
// As the angle grows, a converter's S moves along a wide arc, so its share of the rating falls and
// then rises. So does the worst of several shares: it is below 1 on one interval, or nowhere.
#pragma once

#include "decision.hpp"
#include "lanes/convex.hpp"

namespace railphase::detail {
namespace {

struct Rated {
  Span kept;
  Mask overloaded;
  Real overloaded_deg;  // the angle with the least worst share
  Mask trusted;         // all this was found, and inside the window
};

// What holds where nothing is rated.
RAILPHASE_INLINE Rated without_ratings(Interval window, Mask trusted) {
  return {{window, {kByRange, kByRange}}, Mask(false), 0, trusted};
}

// `worst_at(angle)` is the `worst_share` there, and `ends` holds it for the window's ends.
template <class WorstAt>
Rated keep_ratings(WorstAt worst_at, Interval window, const Piecewise (&ends)[2],
                   const Rules& rules, Mask trusted) {
  // The share itself is straighter than its square, so Newton's method needs fewer steps on it.
  const auto excess_of = [](const Piecewise& squared) {
    const Real share = sqrt(squared.point.value);
    return Piecewise{{share - 1, squared.point.slope / (share + share)}, squared.piece};
  };
  const Dip dip = find_dip([&](Real x) { return excess_of(worst_at(x)); }, window,
                           {excess_of(ends[0]), excess_of(ends[1])}, trusted);
  Rated rated{dip.below, dip.absent, 0, dip.found};
  for (std::size_t end = 0; end < 2; ++end) {
    // The stubs' ratings come last, and alone do not have their converter's number.
    const Real rating = dip.below.limited_by[end];
    Real converter = rating;
    for (std::size_t last = rules.ratings - 1U; rules.converter[last] != last; --last) {
      converter = select(rating == static_cast<double>(last),
                         static_cast<double>(rules.converter[last]), converter);
    }
    rated.kept.limited_by[end] = select(dip.cut[end], kByRating + converter, kByRange);
  }
  if (any(rated.overloaded)) {
    const Least least = least_of(worst_at, window, ends, rated.overloaded);
    const Mask confirmed =
        least.found && least.value > 1 + 1e-6 && is_inside(least.angle_deg, window, rules);
    rated.overloaded_deg = least.angle_deg;
    rated.trusted = rated.trusted && (!rated.overloaded || confirmed);
  }
  return rated;
}

// Replaces the decision of the overloaded lanes, which have no domain.
RAILPHASE_INLINE void report_overload(Decision<Real>& decision, const Rated& rated) {
  decision.domain_status = select(rated.overloaded, kOverload, decision.domain_status);
  decision.status = select(rated.overloaded, kOverload, decision.status);
  decision.angle_deg = select(rated.overloaded, rated.overloaded_deg, decision.angle_deg);
}

}  // namespace
}  // namespace railphase::detail
