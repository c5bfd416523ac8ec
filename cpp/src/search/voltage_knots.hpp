// The knots of a scenario whose voltage moves.
//
// Its curves are smooth only within one regime of the voltage's rule. So each change of regime gets
// a knot on either side, and extrema are sought between those. A regime may also come and go
// between two knots. The rule compares the reactive curves with the limit, and their sums and
// differences with 0. So a hidden regime holds an extremum of one of those or of the voltage, or
// lies between two angles at which they cross their levels. The search looks in both places.
#pragma once

#include "search/knots.hpp"

namespace railphase::detail {
namespace {

// Puts a knot on either side of each change of regime. Returns whether it found any.
inline bool add_kinks(Curves& curves, Knots& knots) {
  // Where two regimes give the same voltage, rounding could switch between them without end.
  constexpr int kMostInPiece = 8;
  const std::size_t samples = knots.size();
  for (std::size_t i = 1; i < samples; ++i) {
    Sample left = knots[i - 1];
    const Sample last = knots[i];
    for (int found = 0; found < kMostInPiece && left.regime != last.regime &&
                        last.angle_deg - left.angle_deg > kEdgeToleranceDeg;
         ++found) {
      Sample right = last;
      while (right.angle_deg - left.angle_deg > kEdgeToleranceDeg) {
        const Sample middle = curves.at((left.angle_deg + right.angle_deg) / 2);
        if (!middle.solved()) {
          break;
        }
        (middle.regime == left.regime ? left : right) = middle;
      }
      knots.push(left);
      knots.push(right);
      left = right;
    }
  }
  sort_by_angle(knots);
  return knots.size() > samples;
}

// Calls `visit(balance)` for any two reactive curves. Where the limit is broken, the rule reads
// the sign of `balance(sample)`: which of a zone's curves is lower, or which zone is worse.
template <class Visit>
void for_each_balance(ZoneRange zones, Visit visit) {
  for (std::size_t first = zones.first * kPair; first < zones.last * kPair; ++first) {
    for (std::size_t second = zones.first * kPair; second < first; ++second) {
      visit([=](const Sample& at) {
        const Point one = at.curve[kReactive][first / kPair][first % kPair];
        const Point other = at.curve[kReactive][second / kPair][second % kPair];
        return first / kPair == second / kPair ? one - other : one + other;
      });
    }
  }
}

// Where the voltage holds a curve at a level, their difference is rounding, and has no sign.
inline double without_noise(double value) { return abs(value) < kNoiseMva ? 0 : value; }

inline void add_extrema_of_rule(Curves& curves, const Rules& rules, Knots& knots) {
  const std::size_t samples = knots.size();
  add_extrema(curves, knots, samples, [](const Sample& at) { return at.offset_per_deg; });
  for_each_balance(rules.watched, [&](auto balance) {
    add_extrema(curves, knots, samples, [&](const Sample& at) {
      return at.voltage_keeps_limit ? 0 : without_noise(balance(at).slope);
    });
  });
  sort_by_angle(knots);
}

// The samples of a piece at which a reactive curve crosses the limit, or a balance crosses 0.
using Crossings = SmallList<Sample, 16>;

inline Crossings find_crossings(Curves& curves, const Sample& left, const Sample& right,
                                const Rules& rules) {
  Crossings crossings;
  const auto add = [&](auto excess) {
    if (have_opposite_signs(without_noise(excess(left)), without_noise(excess(right)))) {
      crossings.push(curves.crossing(left, right, excess));
    }
  };
  for (std::size_t i = rules.watched.first * kPair; i < rules.watched.last * kPair; ++i) {
    for (const double level : {-rules.limit[kReactive], rules.limit[kReactive]}) {
      add([&](const Sample& at) {
        return at.curve[kReactive][i / kPair][i % kPair].value - level;
      });
    }
  }
  if (!left.voltage_keeps_limit) {
    for_each_balance(rules.watched, [&](auto balance) {
      add([&](const Sample& at) { return balance(at).value; });
    });
  }
  sort_by_angle(crossings);
  return crossings;
}

// Adds a knot in each regime that lies hidden between two knots of another.
inline void add_hidden_regimes(Curves& curves, const Rules& rules, Knots& knots) {
  const std::size_t samples = knots.size();
  for (std::size_t i = 1; i < samples; ++i) {
    const int regime = knots[i].regime;
    if (knots[i - 1].regime != regime) {
      continue;
    }
    const auto add_if_hidden = [&](const Sample& sample) {
      if (sample.solved() && sample.regime != regime) {
        knots.push(sample);
      }
    };
    const Crossings crossings = find_crossings(curves, knots[i - 1], knots[i], rules);
    for (std::size_t k = 0; k < crossings.size(); ++k) {
      add_if_hidden(crossings[k]);
      if (k > 0) {
        add_if_hidden(curves.at((crossings[k - 1].angle_deg + crossings[k].angle_deg) / 2));
      }
    }
  }
  sort_by_angle(knots);
}

// Takes the place of `add_extrema_of_powers` where the voltage moves.
inline void add_kinks_and_extrema(Curves& curves, const Job& job, Knots& knots) {
  // A regime that one round finds may hide another. Deeper nesting than that is unlikely.
  constexpr int kMostRounds = 4;
  add_kinks(curves, knots);
  for (int round = 0; round < kMostRounds; ++round) {
    add_extrema_of_powers(curves, job, knots);
    add_extrema_of_rule(curves, job.rules, knots);
    add_hidden_regimes(curves, job.rules, knots);
    if (!add_kinks(curves, knots)) {
      return;
    }
  }
}

}  // namespace
}  // namespace railphase::detail
