// The angle to use where none is feasible. It minimises the worst zone's circulation or, where no
// angle keeps the ratings, the worst converter's share of its rating.
//
// On a piece between knots each curve is monotonic. So the least lies at an end of the piece, or
// where one zone's circulation, falling, meets the other's, rising. All such angles are tried.
#pragma once

#include "search/feasible_set.hpp"

namespace railphase::detail {
namespace {

class LeastHarm {
 public:
  LeastHarm(Curves& curves, Kind kind, ZoneRange zones)
      : curves_(curves), kind_(kind), zones_(zones) {}

  void search_piece(const Sample& left, const Sample& right) {
    consider(left);
    consider(right);
    if (zones_.last - zones_.first < 2) {
      return;
    }
    for (std::size_t first = 0; first < kPair; ++first) {
      for (std::size_t second = 0; second < kPair; ++second) {
        const auto upward = [&](const Sample& at, std::size_t zone, std::size_t member) {
          const auto value = [&](const Sample& of) { return of.curve[kind_][zone][member].value; };
          return value(left) < value(right) ? value(at) : -value(at);
        };
        const auto balance = [&](const Sample& at) {
          return upward(at, 0, first) + upward(at, 1, second);
        };
        if (have_opposite_signs(balance(left), balance(right))) {
          consider(curves_.crossing(left, right, balance));
        }
      }
    }
  }

  [[nodiscard]] double angle_deg() const { return angle_deg_; }

 private:
  void consider(const Sample& sample) {
    const double harm = sample.worst_circulation(kind_, zones_);
    if (sample.solved() && harm < least_) {
      least_ = harm;
      angle_deg_ = sample.angle_deg;
    }
  }

  Curves& curves_;
  Kind kind_;
  ZoneRange zones_;
  double least_ = kInfinity;
  double angle_deg_ = 0;
};

// `rated` is the angles that keep the ratings.
inline double least_harmful_angle(Curves& curves, const Knots& knots, const Job& job,
                                  const Spans& rated) {
  const Spans active = feasible_set(curves, knots, job, {kActive});
  LeastHarm harm(curves, active.empty() ? kActive : kReactive, job.rules.watched);
  for (const Interval& interval : active.empty() ? rated : active) {
    for (std::size_t i = 1; i < knots.size(); ++i) {
      const Sample& left = knots[i - 1];
      const Sample& right = knots[i];
      if (interval.lower <= right.angle_deg && interval.upper >= left.angle_deg) {
        harm.search_piece(interval.lower > left.angle_deg ? curves.at(interval.lower) : left,
                          interval.upper < right.angle_deg ? curves.at(interval.upper) : right);
      }
    }
  }
  return harm.angle_deg();
}

inline double least_overloaded_angle(Curves& curves, const Knots& knots, const Job& job) {
  double least = kInfinity;
  double angle_deg = knots[0].angle_deg;
  const auto consider = [&](const Sample& sample) {
    if (const double worst = worst_share(sample, sample.offset(), job).point.value; worst < least) {
      least = worst;
      angle_deg = sample.angle_deg;
    }
  };
  consider(knots[0]);
  for (std::size_t i = 1; i < knots.size(); ++i) {
    consider(knots[i]);
    for (std::size_t first = 1; first < job.rules.ratings; ++first) {
      for (std::size_t second = 0; second < first; ++second) {
        const auto balance = [&](const Sample& at) {
          return squared_share(at, at.offset(), first, job).value -
                 squared_share(at, at.offset(), second, job).value;
        };
        if (have_opposite_signs(balance(knots[i - 1]), balance(knots[i]))) {
          consider(curves.crossing(knots[i - 1], knots[i], balance));
        }
      }
    }
  }
  return angle_deg;
}

}  // namespace
}  // namespace railphase::detail
