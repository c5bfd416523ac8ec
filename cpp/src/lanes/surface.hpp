// A surface gives each substation's P and Q as a power series in two variables, the angle and the
// voltage's offset, with w = (1 + offset) exp(j delta). It extends series.hpp to a moving voltage.
#pragma once

#include "lanes/series.hpp"
#include "lanes/voltage_rule.hpp"

namespace railphase::detail {
namespace {

// The powers of the angle and of the offset in one term. Their sum is its degree.
struct Orders {
  std::size_t angle;
  std::size_t offset;

  // Terms are stored by rising degree.
  [[nodiscard]] RAILPHASE_INLINE constexpr std::size_t index() const {
    return (angle + offset) * (angle + offset + 1) / 2 + offset;
  }
};

constexpr std::size_t kMinSurfaceDegree = 3;
constexpr std::size_t kMaxSurfaceDegree = 12;
constexpr std::size_t kSurfaceTerms = Orders{kMaxSurfaceDegree + 1, 0}.index();

// For each term, the pairs of terms above degree 0 whose product has its orders.
struct Splits {
  struct Pair {
    std::uint8_t first;
    std::uint8_t second;
  };
  // There are as many pairs as terms of a series in four variables.
  Pair pairs[kSurfaceTerms * (kMaxSurfaceDegree + 3) * (kMaxSurfaceDegree + 4) / 12];
  std::size_t start[kSurfaceTerms + 1];  // of each term's pairs
};

constexpr Splits kSplits = [] {
  Splits splits{};
  std::size_t count = 0;
  for (std::size_t degree = 0; degree <= kMaxSurfaceDegree; ++degree) {
    for (Orders whole{degree, 0}; whole.offset <= degree; --whole.angle, ++whole.offset) {
      for (std::size_t angle = 0; angle <= whole.angle; ++angle) {
        for (std::size_t offset = 0; offset <= whole.offset; ++offset) {
          const Orders rest{whole.angle - angle, whole.offset - offset};
          if (angle + offset > 0 && rest.index() > 0) {
            splits.pairs[count++] = {static_cast<std::uint8_t>(Orders{angle, offset}.index()),
                                     static_cast<std::uint8_t>(rest.index())};
          }
        }
      }
      splits.start[whole.index() + 1] = count;
    }
  }
  return splits;
}();

struct Surface {
  Real term[kSurfaceTerms][kKinds][kCurvesOfKind];  // signed as `rising` has them
  std::size_t degree;  // the highest of any lane; others have zeros up to it
  Interval window;     // within the allowed range
  Real offset_reach;   // the most by which the voltage is expected to move there
  Mask accurate;       // within those two
};

template <class FlowModel>
class SurfaceBuilder {
 public:
  SurfaceBuilder(FlowModel& model, const State& state, const Job& job, Surface& surface)
      : model_(model), state_(state), job_(job), surface_(surface) {}

  // Adds degrees to each lane until they no longer matter within its reach.
  void expand() {
    active_ = model_.solve_at_zero();
    append({0, 0}, model_.supplied());
    const Rules& rules = job_.rules;
    const Real widest_offset = max(Real(-rules.voltage_offset[0]), Real(rules.voltage_offset[1]));
    add_degree(1, max(reach_deg({rules.lower_deg, rules.upper_deg}), 1), widest_offset, active_);
    guess_reach(widest_offset);

    const Real reach = reach_deg(surface_.window);
    const Real reach_rad = reach * kRadiansPerDegree;
    Real through_tail = currents_times_w(job_.network, state_) * reach_rad;
    Tail tail(reach_rad + surface_.offset_reach);
    const Real linear_size =
        add_product(linear_sizes_[0] * reach, linear_sizes_[1], surface_.offset_reach);
    tail.add(linear_size * linear_size);
    // The terms of w itself matter for longer than those of the currents, and cost far less.
    Mask settled(false);
    surface_.accurate = Mask(false);
    for (std::size_t degree = 2; degree <= (any(active_) ? kMaxSurfaceDegree : kMinSurfaceDegree);
         ++degree) {
      const Real size = add_degree(degree, reach, surface_.offset_reach, active_ && !settled);
      tail.add(size * size);
      through_tail *= reach_rad * (1 / static_cast<double>(degree));
      settled = settled || tail.is_negligible();
      const Real next_factor =
          add_product(surface_.offset_reach, reach_rad, 1 / static_cast<double>(degree + 1));
      const Mask enough = settled && through_tail * next_factor <= kThroughTailMva;
      surface_.accurate = surface_.accurate || (active_ && enough);
      active_ = active_ && !enough;
    }
  }

 private:
  // Returns a bound on the currents that these terms add at any end, within that reach. They are
  // left out in the lanes that are not `solving`.
  Real add_degree(std::size_t degree, Real reach, Real offset_reach, Mask solving) {
    Real size = 0;
    for (Orders orders{degree, 0}; orders.offset <= degree; --orders.angle, ++orders.offset) {
      ZoneEnds sums = zero_ends();
      if (any(solving) || degree == 1) {
        Real most = 1;
        for (std::size_t factor = 0; factor < degree; ++factor) {
          most *= factor < orders.angle ? reach : offset_reach;
        }
        const CurrentTerm term = model_.term(orders, w_term(orders), most * most, solving);
        active_ = active_ && (term.solved || !solving);
        sums = select(solving, term.sums, sums);
        size = add_product(size, sqrt(term.squared_size), most);
        if (degree == 1) {
          linear_sizes_[orders.offset] = sqrt(term.squared_size);
        }
      }
      append(orders, sums);
    }
    surface_.degree = degree;
    return size;
  }

  static RAILPHASE_INLINE Complex w_term(Orders orders) {
    return orders.offset < 2 ? rotation_term(orders.angle) : Complex{};
  }

  void append(Orders orders, const ZoneEnds& sums) {
    constexpr double kSquareTerms[] = {1, 2, 1};  // of (1 + offset)^2
    const SourceTerm source{
        orders.index() == 0 ? 1.0 : 0.0, w_term(orders),
        orders.angle == 0 && orders.offset < 3 ? kSquareTerms[orders.offset] : 0};
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      // (1 + offset) times the adjustable sum, which leaves only exp(j delta) to multiply by.
      Complex& scaled = scaled_sums_[orders.offset][orders.angle][zone];
      scaled = sums.adjustable[zone];
      if (orders.offset > 0) {
        scaled = scaled + last_sums_[orders.angle][zone];
      }
      last_sums_[orders.angle][zone] = sums.adjustable[zone];
    }
    const auto rotated = rotated_term(orders.angle, [&](std::size_t angle, std::size_t zone) {
      return scaled_sums_[orders.offset][angle][zone];
    });
    ZoneEnds powers;
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      set_powers(powers, job_.network, zone, source, sums.neutral[zone], rotated[zone]);
    }
    for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
      surface_.term[orders.index()][kind][zone * kPair + member] =
          only(active_, rising(powers, kind, zone, member));
    });
  }

  // Guesses the window and `offset_reach` from the linear terms. A search checks that both hold.
  void guess_reach(Real widest_offset) {
    const auto linear_at = [&](Real angle_deg) {
      Gradients linear;
      linear.offset = 0;
      for_each_curve([&](std::size_t kind, std::size_t zone, std::size_t member) {
        const auto term = [&](std::size_t i) {
          return surface_.term[i][kind][zone * kPair + member];
        };
        linear.curve[kind][zone][member] = {add_product(term(0), term(1), angle_deg), term(1),
                                            term(2)};
      });
      return linear;
    };
    const auto offsets_at = [&](Interval window) {
      return Interval{choose_voltage(linear_at(window.lower), job_.rules).held.value,
                      choose_voltage(linear_at(window.upper), job_.rules).held.value};
    };
    const auto with_room = [&](Real offset, Interval window) {
      const Real reach_rad = reach_deg(window) * kRadiansPerDegree;
      return min(add_product(add_product(0.001, reach_rad, reach_rad), offset, 1.2), widest_offset);
    };
    const Gradients at_zero = linear_at(0);
    const Powers unmoved = powers_along(at_zero, {0, 0});
    Real deg_per_offset = 0;  // how far the voltage can move the root of an active curve
    for (std::size_t zone = 0; zone < job_.network.zones; ++zone) {
      for (const Gradient& curve : at_zero.curve[kActive][zone]) {
        deg_per_offset = max(deg_per_offset, abs(curve.per_offset / curve.per_deg));
      }
    }
    // A higher voltage raises the active curves, and so lowers their roots. The window widens only
    // if the voltage is raised at its lower end or lowered at its upper end, which is rare.
    const Interval unshifted = guess_window(unmoved, job_, 0);
    const Interval first = offsets_at(unshifted);
    const Real outward = with_room(max(max(first.lower, -first.upper), 0), unshifted);
    surface_.window = guess_window(unmoved, job_, outward * deg_per_offset);
    const Interval offsets = offsets_at(surface_.window);
    surface_.offset_reach = with_room(max(abs(offsets.lower), abs(offsets.upper)), surface_.window);
  }

  FlowModel& model_;
  const State& state_;
  const Job& job_;
  Surface& surface_;
  Mask active_{false};
  Real linear_sizes_[2];  // of the currents' terms in the angle and in the offset
  Complex scaled_sums_[kMaxSurfaceDegree + 1][kMaxSurfaceDegree + 1][kMaxZones];
  Complex last_sums_[kMaxSurfaceDegree + 1][kMaxZones];  // the latest for each order of the angle
};

template <class FlowModel>
RAILPHASE_OWN_FRAME void expand(FlowModel& model, const State& state, const Job& job,
                                Surface& surface) {
  SurfaceBuilder(model, state, job, surface).expand();
}

}  // namespace
}  // namespace railphase::detail
