// All feasible angles, as closed intervals.
//
// Between two knots a curve is monotonic, so it is beyond a level on one side of one angle. A
// rating is broken where a converter's share passes 1, and a limit on circulation where both curves
// of a pair pass it on the same side. Each such breach is an open interval. What the breaches leave
// is feasible, down to single points where two of them touch.
#pragma once

#include <algorithm>
#include <initializer_list>

#include "search/knots.hpp"

namespace railphase::detail {
namespace {

// Each extremum of a curve can add one interval at each level.
using Spans = SmallList<Span, 64>;

struct Breach : Interval {
  double bound;  // the code of the `Bound` that is broken
};

// Where Q does not rise with the voltage, the rule can jump at a kink. A search for a crossing
// would then end on either side of the jump.
inline bool voltage_jumps(const Sample& left, const Sample& right) {
  return right.angle_deg - left.angle_deg <= kEdgeToleranceDeg &&
         abs(right.voltage_offset - left.voltage_offset) > 1e-7;
}

// The open interval, extended past the piece's ends, where `excess(sample, member)` is above 0 for
// each of the members.
template <class Excess>
std::optional<Interval> find_breach(Curves& curves, const Sample& left, const Sample& right,
                                    std::size_t members, Excess excess) {
  for (std::size_t member = 0; member < members; ++member) {
    if (max(excess(left, member), excess(right, member)) <= kNoiseMva) {
      return std::nullopt;
    }
  }
  Interval breach{-kInfinity, kInfinity};
  for (std::size_t member = 0; member < members; ++member) {
    const bool grows = excess(left, member) < excess(right, member);
    const Sample& least = grows ? left : right;
    if (excess(least, member) > kNoiseMva) {
      continue;
    }
    const auto own_excess = [&](const Sample& at) { return excess(at, member); };
    const double edge_deg = own_excess(least) >= 0 || voltage_jumps(left, right)
                                ? least.angle_deg
                                : curves.crossing(left, right, own_excess).angle_deg;
    breach = grows ? Interval{max(breach.lower, edge_deg), breach.upper}
                   : Interval{breach.lower, min(breach.upper, edge_deg)};
  }
  return breach.upper - breach.lower > kTouchDeg ? std::optional(breach) : std::nullopt;
}

using Breaches = SmallList<Breach, kKinds * kMaxZones * 2 + kMaxRatings + 1>;

// Adds one piece's breaches of the ratings, and of the limits on these kinds of circulation.
inline void find_breaches(Curves& curves, const Sample& left, const Sample& right, const Job& job,
                          std::initializer_list<Kind> kinds, Breaches& breaches) {
  const Rules& rules = job.rules;
  const auto add = [&](std::size_t members, double bound, auto excess) {
    if (const auto breach = find_breach(curves, left, right, members, excess)) {
      breaches.push({*breach, bound});
    }
  };
  for (const Kind kind : kinds) {
    for (std::size_t zone = rules.watched.first; zone < rules.watched.last; ++zone) {
      for (const double sign : {-1.0, 1.0}) {
        add(kPair, kByCirculation[kind] + static_cast<double>(zone),
            [&](const Sample& at, std::size_t member) {
              const double excess = sign * at.curve[kind][zone][member].value - rules.limit[kind];
              // Rounding alone would seem to break a limit at which the voltage holds a curve.
              return kind == kReactive && at.voltage_keeps_limit ? min(excess, 0) : excess;
            });
      }
    }
  }
  for (std::size_t rating = 0; rules.rated && rating < rules.ratings; ++rating) {
    add(1, kByRating + static_cast<double>(rules.converter[rating]),
        [&](const Sample& at, std::size_t /*member*/) {
          return squared_share(at, at.offset(), rating, job).value - 1;
        });
  }
}

inline void append_joined(Spans& spans, const Span& next) {
  if (!spans.empty() && next.lower <= spans.back().upper + kTouchDeg) {
    spans.back().upper = max(spans.back().upper, next.upper);
    spans.back().limited_by[1] = next.limited_by[1];
  } else {
    spans.push(next);
  }
}

// The angles that keep the ratings, and the limits on these kinds of circulation.
inline Spans feasible_set(Curves& curves, const Knots& knots, const Job& job,
                          std::initializer_list<Kind> kinds) {
  const auto beyond = [&](const Sample& knot, double range_end_deg) {
    return knot.angle_deg == range_end_deg ? kByRange : kByCollapse;
  };
  Spans feasible;
  double freed_by = beyond(knots[0], job.rules.lower_deg);
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const Sample& left = knots[i - 1];
    const Sample& right = knots[i];
    Breaches breaches;
    find_breaches(curves, left, right, job, kinds, breaches);
    breaches.push({{right.angle_deg, kInfinity}, beyond(right, job.rules.upper_deg)});
    double free_from_deg = left.angle_deg;

    // Takes them by rising lower end. For so few, picking the least each time is enough.
    for (Breach* next = breaches.begin(); next != breaches.end(); ++next) {
      std::iter_swap(next, std::min_element(next, breaches.end(), [](Interval a, Interval b) {
                       return a.lower < b.lower;
                     }));
      const bool ends_piece = next->bound <= kByCollapse;
      if (next->lower >= free_from_deg - kTouchDeg) {
        append_joined(feasible,
                      {{free_from_deg, max(free_from_deg, next->lower)}, {freed_by, next->bound}});
      } else if (!ends_piece && !feasible.empty() && feasible.back().limited_by[1] <= kByCollapse) {
        // The last span ended exactly at this piece's left knot, so this breach is what ends it.
        feasible.back().limited_by[1] = next->bound;
      }
      if (next->upper >= free_from_deg && !ends_piece) {
        freed_by = next->bound;
      }
      free_from_deg = max(free_from_deg, next->upper);
    }
  }
  return feasible;
}

inline Span nearest_to_zero(const Spans& spans) {
  const auto distance_deg = [](Interval of) { return abs(clamp(0, of.lower, of.upper)); };
  return *std::min_element(spans.begin(), spans.end(), [&](Interval a, Interval b) {
    return distance_deg(a) < distance_deg(b);
  });
}

}  // namespace
}  // namespace railphase::detail
