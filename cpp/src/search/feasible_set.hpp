// All feasible angles, as closed intervals.
//
// Between two knots a curve passes a level on a half-line. A limit is broken where both curves of
// a pair pass it on the same side, which is an open interval. What these leave is feasible, down
// to single points where two of them touch.
#pragma once

#include <algorithm>
#include <initializer_list>

#include "decision.hpp"
#include "search/knots.hpp"

namespace railphase::detail {
namespace {

// Each turn of a curve can add one interval at each level.
using Intervals = FixedList<Interval, 64>;

// The open interval, extended past the piece's ends, where sign * curve > limit for both curves.
inline std::optional<Interval> find_breach(Curves& curves, const Sample& left, const Sample& right,
                                           Kind kind, std::size_t zone, double sign, double limit) {
  const auto excess = [&](const Sample& at, std::size_t member) {
    return sign * at.curve[kind][zone][member].value - limit;
  };
  for (std::size_t member = 0; member < kPair; ++member) {
    if (max(excess(left, member), excess(right, member)) <= kNoiseMva) {
      return std::nullopt;
    }
  }
  Interval breach{-kInfinity, kInfinity};
  for (std::size_t member = 0; member < kPair; ++member) {
    const bool grows = excess(left, member) < excess(right, member);
    const Sample& least = grows ? left : right;
    if (excess(least, member) > kNoiseMva) {
      continue;
    }
    const auto own_excess = [&](const Sample& at) { return excess(at, member); };
    const double edge_deg = own_excess(least) >= 0
                                ? least.angle_deg
                                : curves.crossing(left, right, own_excess).angle_deg;
    breach = grows ? Interval{max(breach.lower, edge_deg), breach.upper}
                   : Interval{breach.lower, min(breach.upper, edge_deg)};
  }
  return breach.upper - breach.lower > kTouchDeg ? std::optional(breach) : std::nullopt;
}

inline void append_joined(Intervals& intervals, Interval next) {
  if (!intervals.empty() && next.lower <= intervals.back().upper + kTouchDeg) {
    intervals.back().upper = max(intervals.back().upper, next.upper);
  } else {
    intervals.push(next);
  }
}

inline Intervals feasible_set(Curves& curves, const Knots& knots, const Rules& rules,
                              std::initializer_list<Kind> kinds) {
  Intervals feasible;
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const Sample& left = knots[i - 1];
    const Sample& right = knots[i];
    FixedList<Interval, kKinds * kMaxZones * 2 + 1> breaches;
    for (const Kind kind : kinds) {
      for (std::size_t zone = rules.watched.first; zone < rules.watched.last; ++zone) {
        for (const double sign : {-1.0, 1.0}) {
          if (auto breach = find_breach(curves, left, right, kind, zone, sign, rules.limit[kind])) {
            breaches.push(*breach);
          }
        }
      }
    }
    breaches.push({right.angle_deg, kInfinity});
    double free_from_deg = left.angle_deg;
    // In order of their lower ends. So few need no sort.
    for (Interval* next = breaches.begin(); next != breaches.end(); ++next) {
      std::iter_swap(next, std::min_element(next, breaches.end(), [](Interval a, Interval b) {
                       return a.lower < b.lower;
                     }));
      if (next->lower >= free_from_deg - kTouchDeg) {
        append_joined(feasible, {free_from_deg, max(free_from_deg, next->lower)});
      }
      free_from_deg = max(free_from_deg, next->upper);
    }
  }
  return feasible;
}

inline Interval nearest_to_zero(const Intervals& intervals) {
  const auto distance_deg = [](Interval of) { return abs(clamp(0, of.lower, of.upper)); };
  return *std::min_element(intervals.begin(), intervals.end(), [&](Interval a, Interval b) {
    return distance_deg(a) < distance_deg(b);
  });
}

}  // namespace
}  // namespace railphase::detail
