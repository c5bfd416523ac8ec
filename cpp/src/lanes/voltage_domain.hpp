// The domain and the angle where the voltage moves too: rising_domain.hpp on a surface.
//
// With the voltage that voltage_rule.hpp holds at each angle, every power is again a function of
// the angle alone, though with kinks. Ratings and the active limit each leave one interval. The
// reactive limit is kept unless the voltage is cut off at its range, which leaves one interval
// too, or the two zones are in conflict. Lanes for which that cannot be shown go to search/.
#pragma once

#include "lanes/modes.hpp"
#include "lanes/voltage_ratings.hpp"
#include "lanes/zone_conflict.hpp"

namespace railphase::detail {
namespace {

class VoltageDomain {
 public:
  VoltageDomain(const Job& job, const Surface& surface)
      : job_(job),
        rules_(job.rules),
        surface_(surface),
        curves_(surface, job.rules),
        trusted_(surface.accurate) {}

  // As in RisingDomain.
  [[nodiscard]] Mask trusted() const { return trusted_; }
  [[nodiscard]] Mask covered() const { return covered_; }

  Decision<Real> decide(Real set_point) {
    const Interval window = surface_.window;
    Held ends[] = {curves_.at(window.lower), curves_.at(window.upper)};
    trusted_ = trusted_ && curves_.is_sound(ends[0]) && curves_.is_sound(ends[1]);
    const Rated rated = rules_.rated
                            ? keep_ratings_with_voltage(curves_, window, ends, job_, trusted_)
                            : without_ratings(window, trusted_);
    trusted_ = rated.trusted;
    const Mask reactive_rises = all_rise(ends[0]) && all_rise(ends[1]);
    const Span active = intersect(keep_active_limit(ends), rated.kept);
    covered_ = trusted_;
    trusted_ = trusted_ && reactive_rises;

    const Mask keeps_active = holds_an_angle(active) && !rated.overloaded;
    Interval best{min(active.lower, rated.kept.upper), 0};  // the least harmful angles so far
    best.upper = max(active.upper, best.lower);
    ends[0].with_active = ends[1].with_active = false;
    move_ends(ends, best, keeps_active);
    Span feasible = intersect(active, keep_voltage_range(best, ends, keeps_active));
    Mask exists = keeps_active && holds_an_angle(feasible);
    best = {clamp(feasible.lower, best.lower, best.upper),
            clamp(feasible.upper, best.lower, best.upper)};
    const ZoneConflict conflict(curves_, rules_, best, ends);
    Mask in_conflict(false);
    if (rules_.watched.last - rules_.watched.first == 2) {
      move_ends(ends, best, exists);
      in_conflict = conflict.avoid(feasible, exists, trusted_);
      exists = exists && !in_conflict;
    }
    Decision<Real> decision = decide_within(job_, *this, feasible, exists && trusted_, set_point);
    if (job_.chooses_angle) {
      Real harmless_deg = best.lower;
      if (any(in_conflict)) {
        harmless_deg =
            select(in_conflict, conflict.least_harmful_deg(in_conflict, trusted_), harmless_deg);
      }
      if (const Mask breaks = trusted_ && !keeps_active && !rated.overloaded; any(breaks)) {
        harmless_deg = select(breaks, least_active(rated.kept, breaks), harmless_deg);
      }
      decision.angle_deg = select(exists, decision.angle_deg, harmless_deg);
    }
    report_overload(decision, rated);
    if (job_.chooses_angle) {
      const Held chosen = curves_.reactive_at(decision.angle_deg);
      trusted_ = trusted_ && curves_.is_sound(chosen);
      decision.voltage_offset = chosen.choice.held.value;
    }
    return decision;
  }

  [[nodiscard]] Totals totals(ZoneRange zones, Real angle_deg) const {
    return totals_of(curves_.at(angle_deg).powers, zones, &Point::value);
  }

  Root root(const Target& target, Interval bounds, const Real (&end_gaps)[2], Mask wanted) {
    const Mask crosses = wanted && end_gaps[0] < 0 && end_gaps[1] > 0;
    if (!any(crosses)) {
      return {0, crosses};
    }
    const auto gap = [&](const Held& held) {
      return Point{target.gap(totals_of(held.powers, rules_.targeted, &Point::value)),
                   target.weighted(totals_of(held.powers, rules_.targeted, &Point::slope))};
    };
    Held held = curves_.at(only(crosses, between(bounds, end_gaps[0], end_gaps[1])));
    return {curves_.find_root(held, gap, bounds, crosses, trusted_).x, crosses};
  }

 private:
  void move_ends(Held (&ends)[2], Interval to, Mask lanes) {
    curves_.move(ends[0], to.lower, lanes && trusted_, trusted_);
    curves_.move(ends[1], to.upper, lanes && trusted_, trusted_);
  }

  // Slopes are nearly straight in the angle, so what holds at the window's ends holds between.
  [[nodiscard]] Mask all_rise(const Held& held) const {
    Mask rise(true);
    for (std::size_t zone = rules_.watched.first; zone < rules_.watched.last; ++zone) {
      for (const Gradient& curve : held.gradients.curve[kReactive][zone]) {
        rise = rise && curve.per_deg > 0 && curve.per_offset < 0;
      }
    }
    return rise;
  }

  // The active curve that decides where one end of the domain lies, with its zone as the piece:
  // for the upper end, the highest of the zones' lower curves.
  [[nodiscard]] Piecewise deciding_active(const Powers& powers, std::size_t end) const {
    const double outward = end == 0 ? -1 : 1;
    Piecewise deciding{{-outward * kNoLimit, 0}, 0};
    for (std::size_t zone = rules_.watched.first; zone < rules_.watched.last; ++zone) {
      const auto& [first, second] = powers.curve[kActive][zone];
      const Point later = select(first.value * outward < second.value * outward, first, second);
      deciding = select(later.value * outward > deciding.point.value * outward,
                        Piecewise{later, static_cast<double>(zone)}, deciding);
    }
    deciding.point.value -= outward * rules_.limit[kActive];
    return deciding;
  }

  // The angles that keep the active limit. `ends` start at the window's, and move to the result's.
  Span keep_active_limit(Held (&ends)[2]) {
    Span kept{{-kNoLimit, kNoLimit}, {kByRange, kByRange}};
    for (const Held& held : ends) {
      for (std::size_t zone = 0; zone < job_.network.zones; ++zone) {
        const auto& [first, second] = held.powers.curve[kActive][zone];
        trusted_ = trusted_ && first.slope > 0 && second.slope > 0;
      }
    }
    for (std::size_t end = 0; end < 2 && rules_.limit[kActive] < kNoLimit; ++end) {
      const auto excess = [&](const Held& held) { return deciding_active(held.powers, end); };
      const auto [root_deg, zone] = find_piece_root(ends[end], excess, surface_.window, trusted_);
      (end == 0 ? kept.lower : kept.upper) = root_deg;
      kept.limited_by[end] = kByCirculation[kActive] + zone;
      trusted_ = trusted_ && is_inside(root_deg, surface_.window, rules_);
    }
    return kept;
  }

  // The angles of `within` at which the voltage's range overlaps VoltageChoice's `least` to `most`.
  Span keep_voltage_range(Interval within, Held (&ends)[2], Mask wanted) {
    Span kept{{-kNoLimit, kNoLimit}, {kByRange, kByRange}};
    for (std::size_t end = 0; end < 2; ++end) {
      const auto excess = [&](const Held& held) {
        const VoltageChoice& choice = held.choice;
        const Mask second = end == 0 ? choice.allows[1].value < choice.allows[0].value
                                     : choice.needs[1].value > choice.needs[0].value;
        return Piecewise{
            (end == 0 ? choice.most : choice.least) - Point{rules_.voltage_offset[end], 0},
            only(second, 1) + static_cast<double>(rules_.watched.first)};
      };
      const Mask cut_off =
          wanted && trusted_ && excess(ends[end]).point.value * (end == 0 ? -1 : 1) > kNoiseOffset;
      const auto [root_deg, zone] = find_piece_root(ends[end], excess, within, cut_off);
      Real& end_deg = end == 0 ? kept.lower : kept.upper;
      end_deg = select(cut_off, root_deg, end_deg);
      kept.limited_by[end] = kByCirculation[kReactive] + zone;
    }
    return kept;
  }

  struct PieceRoot {
    Real angle_deg;
    Real piece;
  };

  template <class Function>
  PieceRoot find_piece_root(Held& held, Function function, Interval within, Mask wanted) {
    const Interval bounds = with_overhang(within);
    const DoglegSearch search = curves_.find_root(
        held, [&](const Held& at) { return function(at).point; }, bounds, wanted, trusted_);
    // A dogleg also ends where the function only comes nearest to 0.
    const Mask is_root =
        abs(search.point.value) <= abs(search.point.slope) * (2 * kHeldToleranceDeg);
    const Mask at_bound = search.x == bounds.lower || search.x == bounds.upper;
    trusted_ = trusted_ && (!wanted || is_root || at_bound);
    return {search.x, function(held).piece};
  }

  // The worst zone's active circulation is least where the zones' signed circulations cancel.
  Real least_active(Interval within, Mask wanted) {
    const auto balance = [&](const Held& held) {
      const Powers& powers = held.powers;
      Point sum{0, 0};
      for (std::size_t zone = 0; zone < job_.network.zones; ++zone) {
        sum = sum +
              signed_circulation(powers.curve[kActive][zone][0], powers.curve[kActive][zone][1]);
      }
      return sum;
    };
    Held held = curves_.at(clamp(0, within.lower, within.upper));
    return curves_.find_root(held, balance, within, wanted, trusted_).x;
  }

  const Job& job_;
  const Rules& rules_;
  const Surface& surface_;
  HeldCurves curves_;
  Mask trusted_;
  Mask covered_{false};
};

}  // namespace
}  // namespace railphase::detail
