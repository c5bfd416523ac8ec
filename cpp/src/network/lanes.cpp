// The first method of solver.hpp, and the results of all three, for several rows at once. Like
// lanes/kernel.cpp it is compiled for each instruction set, under the rules of lanes/simd.hpp.
#include "lanes/complex.hpp"
#include "network/block.hpp"

namespace railphase::detail {
namespace {

using network::Block;
using network::BusbarPack;
using network::ComplexPack;
using network::Pack;
using network::PlainBusbar;
using network::PlainStretch;
using network::Scheme;
using network::TrainPack;

// The iteration ends once the step that it expects next is this share of the nominal voltage. That
// is a guess from the last two, so the last must itself be short.
constexpr double kTolerance = 2e-9;
constexpr double kLongestLastStep = 1e-7;
// It is given up at a step longer than this share of the one two rounds before. Under a frequency
// droop, long and short steps alternate.
constexpr double kSlowestContraction = 0.5;
// The lanes know a droop's angle only up to whole turns, so they vouch for small ones alone.
constexpr double kWidestDroopDeg = 90;

constexpr std::size_t kMostUnrolled = 6;

template <std::size_t kValue>
struct Constant {
  constexpr operator std::size_t() const { return kValue; }
};

RAILPHASE_INLINE Complex in_all_lanes(PlainComplex value) { return {value.re, value.im}; }
RAILPHASE_INLINE Complex in_all_lanes(const double* pair) { return {pair[0], pair[1]}; }

// A `Derivative` times a change.
RAILPHASE_INLINE Complex apply(const PlainComplex (&matrix)[2], Complex change) {
  return add_product(in_all_lanes(matrix[0]) * change.re, in_all_lanes(matrix[1]), change.im);
}

// The lanes of a block from one row on.
class LineLanes {
 public:
  LineLanes(const Block& block, std::size_t first_row) : block_(block), row_(first_row) {}

  void iterate() const {
    start_without_load();
    const double squared_kv = block_.nominal_kv * block_.nominal_kv;
    // So small that the first round ends only a row that does not move at all.
    Real last_step = kTolerance * kTolerance * squared_kv;
    Real converged = 0;
    Mask active = converged == 0;
    Each<Real, 2> longest_step{kInfinity, kInfinity};  // in this round and the next
    for (bool is_first = true; any(active); is_first = false) {
      // Sums of squares, which keep a NaN.
      Real step = move_busbars(active);
      const ComplexPack* drops_ohm = block_.drops_ohm;
      for (std::size_t stretch = 0; stretch < block_.stretch_count; ++stretch) {
        with_count(stretch, [&](auto count) {
          step += move_trains(stretch, count, drops_ohm, active);
          draw_currents(stretch, count);
          drops_ohm += count * count;
        });
      }
      const Mask done = step <= kLongestLastStep * kLongestLastStep * squared_kv &&
                        step * step <= kTolerance * kTolerance * squared_kv * last_step;
      last_step = step;
      converged = select(active && done, Real(1), converged);
      active = active && !done && step < longest_step[0];
      longest_step = {is_first ? step : longest_step[1],
                      kSlowestContraction * kSlowestContraction * step};
    }
    for (const TrainPack* train = block_.trains;
         limit_ != nullptr && train != first_of(block_.stretch_count); ++train) {
      converged = only(!may_latch(*train), converged);
    }
    put(*block_.converged, converged);
  }

  void report() const {
    // Drawing them again leaves the bits of the lanes that converged.
    if (any(get(*block_.converged) == 0)) {
      for (std::size_t stretch = 0; stretch < block_.stretch_count; ++stretch) {
        draw_currents(stretch, count_of(stretch));
      }
    }
    Real loss_mw = 0;
    for (std::size_t number = 0; number < block_.substation_count; ++number) {
      BusbarPack& busbar = block_.busbars[number];
      const PlainBusbar& own = block_.substations[number];
      const Complex kv = get(busbar.kv);
      const Complex ka = fed_ka(busbar);
      const Complex mva = times_conj(kv, ka);
      put(busbar.voltage_kv, sqrt(norm(kv)));
      put(busbar.fed_mva, mva);
      put(busbar.side_mva[0], times_conj(kv, get(busbar.side_ka[0])));
      put(busbar.side_mva[1], times_conj(kv, get(busbar.side_ka[1])));
      put(busbar.converter_loss_mw,
          own.no_load_mw + own.loss_share * sqrt(norm(mva)) + own.impedance_ohm.re * norm(ka));
      loss_mw += mva.re;
    }
    for (TrainPack* train = block_.trains; train != first_of(block_.stretch_count); ++train) {
      const Real squared_kv = norm(get(train->kv));
      const Complex mva = get(train->asked_mva) * taken_share(*train, squared_kv);
      put(train->voltage_kv, sqrt(squared_kv));
      put(train->taken_mva, mva);
      loss_mw -= mva.re;
    }
    put(*block_.loss_mw, loss_mw);
  }

 private:
  [[nodiscard]] RAILPHASE_INLINE Real get(const Pack& pack) const { return load(pack.row + row_); }
  [[nodiscard]] RAILPHASE_INLINE Complex get(const ComplexPack& pack) const {
    return {get(pack.re), get(pack.im)};
  }
  RAILPHASE_INLINE void put(Pack& pack, Real value) const { store(pack.row + row_, value); }
  RAILPHASE_INLINE void put(ComplexPack& pack, Complex value) const {
    put(pack.re, value.re);
    put(pack.im, value.im);
  }
  [[nodiscard]] RAILPHASE_INLINE TrainPack* first_of(std::size_t stretch) const {
    return block_.trains + block_.first_train[stretch];
  }
  [[nodiscard]] RAILPHASE_INLINE Complex fed_ka(const BusbarPack& busbar) const {
    return get(busbar.side_ka[0]) + get(busbar.side_ka[1]);
  }

  [[nodiscard]] RAILPHASE_INLINE std::size_t count_of(std::size_t stretch) const {
    return block_.first_train[stretch + 1] - block_.first_train[stretch];
  }
  // Calls `work` with a stretch's number of trains: as a constant if it is small, to unroll loops.
  template <std::size_t kCount = 1, class Work>
  RAILPHASE_INLINE void with_count(std::size_t stretch, Work work) const {
    if constexpr (kCount > kMostUnrolled) {
      work(count_of(stretch));
    } else if (count_of(stretch) == kCount) {
      work(Constant<kCount>{});
    } else {
      with_count<kCount + 1>(stretch, work);
    }
  }

  void start_without_load() const {
    for (std::size_t number = 0; number < block_.substation_count; ++number) {
      BusbarPack& busbar = block_.busbars[number];
      const Complex kv = block_.scheme == Scheme::angles
                             ? phasor(get(busbar.told_deg)) * get(busbar.told_kv)
                             : Complex{get(busbar.told_kv), 0};
      put(busbar.source_kv, kv);
      put(busbar.kv, kv);
      // A side without line stays so.
      put(busbar.side_ka[0], Complex{0, 0});
      put(busbar.side_ka[1], Complex{0, 0});
    }
    ComplexPack* drops_ohm = block_.drops_ohm;
    for (std::size_t number = 0; number < block_.stretch_count; ++number) {
      const PlainStretch& stretch = block_.stretches[number];
      const Complex first_kv = get(block_.busbars[stretch.busbars[0]].kv);
      const Complex across_kv = get(block_.busbars[stretch.busbars[1]].kv) - first_kv;
      TrainPack* const trains = first_of(number);
      const std::size_t count = count_of(number);
      for (std::size_t one = 0; one < count; ++one) {
        place(stretch, trains[one]);
        put(trains[one].kv, add_times(first_kv, get(trains[one].share), across_kv));
        for (std::size_t other = 0; other <= one; ++other) {
          const Complex ohm = drop_ohm(stretch, trains[one], trains[other]);
          put(drops_ohm[one * count + other], ohm);
          put(drops_ohm[other * count + one], ohm);
        }
      }
      drops_ohm += count * count;
      draw_currents(number, count);
    }
  }

  // As `Stretch::place` and `Stretch::share`. A missing train stands at the origin.
  RAILPHASE_INLINE void place(const PlainStretch& stretch, TrainPack& train) const {
    const Real chainage_km = get(train.chainage_km);
    const Real ahead_km =
        (chainage_km - stretch.origin_km) * (stretch.second_side == 0 ? 1.0 : -1.0);
    const Real km = clamp(only(!is_nan(chainage_km), ahead_km), 0, stretch.nodes_km[stretch.cells]);
    Real cell = 0;
    Real from_km = 0;
    Real to_km = stretch.nodes_km[1];
    Complex from_share = in_all_lanes(stretch.shares);
    Complex to_share = in_all_lanes(stretch.shares + 2);
    for (std::size_t node = 1; node < stretch.cells; ++node) {
      const Mask beyond = km > stretch.nodes_km[node];
      cell += only(beyond, 1);
      from_km = select(beyond, to_km, from_km);
      to_km = select(beyond, Real(stretch.nodes_km[node + 1]), to_km);
      from_share = select(beyond, to_share, from_share);
      to_share = select(beyond, in_all_lanes(stretch.shares + 2 * (node + 1)), to_share);
    }
    const Real along = (km - from_km) / (to_km - from_km);
    put(train.asked_mva, only(!is_nan(chainage_km), get(train.asked_mva)));
    put(train.cell, cell);
    put(train.along, along);
    put(train.share, add_product(from_share, to_share - from_share, along));
    if (limit_ != nullptr) {
      const Real asked_kva = 1000 * sqrt(norm(get(train.asked_mva)));
      put(train.asked_kva, asked_kva);
      put(train.per_asked_kva, 1 / asked_kva);
    }
  }

  // As `Stretch::drop_ohm`.
  [[nodiscard]] RAILPHASE_INLINE Complex drop_ohm(const PlainStretch& stretch, const TrainPack& one,
                                                  const TrainPack& other) const {
    constexpr std::size_t kDoubles = 8;  // of a coupling's four terms
    const Real one_cell = get(one.cell);
    const Real other_cell = get(other.cell);
    const Mask is_nearer =
        one_cell < other_cell || (one_cell == other_cell && get(one.along) < get(other.along));
    const Real nearer = select(is_nearer, get(one.along), get(other.along));
    const Real further = select(is_nearer, get(other.along), get(one.along));
    const Mask same_track = get(one.track) == get(other.track);
    const double* const table = stretch.couplings_ohm;
    Each<Complex, 4> term;
    if (stretch.cells == 1) {
      for (std::size_t k = 0; k < 4; ++k) {
        term[k] =
            select(same_track, in_all_lanes(table + kDoubles + 2 * k), in_all_lanes(table + 2 * k));
      }
    } else {
      const Real pair = add_product(max(one_cell, other_cell), min(one_cell, other_cell),
                                    static_cast<double>(stretch.cells));
      const WholeLanes coupling(2 * pair + only(same_track, 1));
      const auto gather = [&](std::size_t entry) {
        return from_lanes<double>(
            [&](std::size_t lane) { return table[kDoubles * coupling[lane] + entry]; });
      };
      for (std::size_t k = 0; k < 4; ++k) {
        term[k] = {gather(2 * k), gather(2 * k + 1)};
      }
    }
    return add_product(add_product(term[0], term[1], nearer), add_product(term[2], term[3], nearer),
                       further);
  }

  // As in demand.hpp.
  [[nodiscard]] RAILPHASE_INLINE Real taken_share(const TrainPack& train, Real squared_kv) const {
    if (limit_ == nullptr) {
      return 1;
    }
    const CurrentLimit& limit = *limit_;
    const Real kv = sqrt(squared_kv);
    const Real rising_a = add_product(limit.auxiliary_a, kv - limit.lowest_kv, rising_a_per_kv_);
    const Real traction_a =
        select(kv < limit.lowest_kv, kv * lowest_a_per_kv_, min(rising_a, limit.max_a));
    const Real braking_a = max((limit.highest_kv - kv) * braking_a_per_kv_, 0);
    const Real allowed_kva =
        kv * select(get(train.asked_mva.re) < 0, min(traction_a, braking_a), traction_a);
    return select(allowed_kva < get(train.asked_kva), allowed_kva * get(train.per_asked_kva),
                  Real(1));
  }

  // As in demand.hpp.
  [[nodiscard]] RAILPHASE_INLINE Mask may_latch(const TrainPack& train) const {
    const Complex mva = get(train.asked_mva);
    const Real squared_kv = norm(get(train.kv));
    const Mask is_low = squared_kv < limit_->knee_kv * limit_->knee_kv;
    const Mask is_high = squared_kv > limit_->braking_knee_kv * limit_->braking_knee_kv;
    const Mask might = mva.re * mva.im < 0 && (is_low || (is_high && mva.re < 0));
    return any(might) ? might && taken_share(train, squared_kv) < 1 : might;
  }

  // A stretch's trains' currents at their voltages, and what its busbars then feed into it.
  RAILPHASE_INLINE void draw_currents(std::size_t number, std::size_t count) const {
    const PlainStretch& stretch = block_.stretches[number];
    BusbarPack& first = block_.busbars[stretch.busbars[0]];
    BusbarPack& second = block_.busbars[stretch.busbars[1]];
    Complex all_ka{0, 0};
    Complex shared_ka{0, 0};
    TrainPack* const trains = first_of(number);
    for (std::size_t one = 0; one < count; ++one) {
      TrainPack* const train = trains + one;
      const Complex kv = get(train->kv);
      const Real squared_kv = norm(kv);
      const Complex ka =
          times_conj(kv, get(train->asked_mva)) * (taken_share(*train, squared_kv) / squared_kv);
      put(train->ka, ka);
      all_ka = all_ka + ka;
      shared_ka = add_times(shared_ka, get(train->share), ka);
    }
    const Complex second_ka =
        add_times(shared_ka, in_all_lanes(stretch.through_siemens), get(second.kv) - get(first.kv));
    put(second.side_ka[stretch.second_side], second_ka);
    if (&first != &second) {
      put(first.side_ka[1], all_ka - second_ka);
    }
  }

  // As `Sources::mismatch`, but a droop's angle enters by its sine. NaN leaves a row to the others.
  [[nodiscard]] RAILPHASE_INLINE Complex mismatch(const PlainBusbar& own,
                                                  const BusbarPack& busbar) const {
    const Complex kv = get(busbar.kv);
    const Complex ka = fed_ka(busbar);
    const Complex source_kv = add_times(kv, in_all_lanes(own.impedance_ohm), ka);
    if (block_.scheme == Scheme::angles) {
      return source_kv - get(busbar.source_kv);
    }
    const Complex mva = times_conj(kv, ka);
    const Real wanted_kv = sub_product(get(busbar.told_kv), own.kv_per_mvar, mva.im);
    if (block_.scheme == Scheme::frequency_droop) {
      return {sqrt(norm(source_kv)) - wanted_kv, mva.re};
    }
    const Real droop_deg = own.deg_per_mw * mva.re;
    const Mask is_small = abs(droop_deg) < kWidestDroopDeg;
    const Complex aligned_kv =
        times_conj(source_kv, phasor(get(busbar.told_deg) - only(is_small, droop_deg)));
    return {select(is_small && aligned_kv.re > 0, aligned_kv.re - wanted_kv, Real(kNan)),
            aligned_kv.im * own.per_own_kv};
  }

  // As `BusbarEquations::solve`. Returns the sum of the moves' squares.
  [[nodiscard]] Real move_busbars(Mask active) const {
    Complex neighbour{0, 0};
    for (std::size_t number = 0; number < block_.substation_count; ++number) {
      const PlainBusbar& own = block_.substations[number];
      BusbarPack& busbar = block_.busbars[number];
      neighbour = apply(own.inverse, mismatch(own, busbar) - apply(own.lower, neighbour));
      put(busbar.change_kv, neighbour);
    }
    Real step = 0;
    Real frequency = 0;
    for (std::size_t number = block_.substation_count; number-- > 0;) {
      const PlainBusbar& own = block_.substations[number];
      BusbarPack& busbar = block_.busbars[number];
      const Complex swept = get(busbar.change_kv);
      if (own.holds_angle) {
        frequency = swept.im;
        neighbour = {swept.re, 0};
      } else {
        neighbour = sub_product(swept, in_all_lanes(own.by_frequency), frequency) -
                    apply(own.higher, neighbour);
      }
      step = add_norm(step, neighbour);
      // A droop's conditions were linearised at the angle 0, so the change turns with the busbar.
      const Complex kv = get(busbar.kv);
      const Complex excess_kv =
          block_.scheme == Scheme::angles ? neighbour : neighbour * (kv * own.per_own_kv);
      put(busbar.kv, select(active, kv - excess_kv, kv));
    }
    return step;
  }

  // Returns the sum of the moves' squares.
  [[nodiscard]] RAILPHASE_INLINE Real move_trains(std::size_t number, std::size_t count,
                                                  const ComplexPack* drops_ohm, Mask active) const {
    const PlainStretch& stretch = block_.stretches[number];
    const Complex first_kv = get(block_.busbars[stretch.busbars[0]].kv);
    const Complex across_kv = get(block_.busbars[stretch.busbars[1]].kv) - first_kv;
    TrainPack* const trains = first_of(number);
    Real step = 0;
    for (std::size_t one = 0; one < count; ++one) {
      TrainPack* const train = trains + one;
      Complex drop_kv{0, 0};
      for (std::size_t other = 0; other < count; ++other) {
        drop_kv = add_times(drop_kv, get(drops_ohm[one * count + other]), get(trains[other].ka));
      }
      const Complex before_kv = get(train->kv);
      const Complex kv =
          select(active && !is_nan(get(train->chainage_km)),
                 add_times(first_kv, get(train->share), across_kv) - drop_kv, before_kv);
      step += norm(kv - before_kv);
      put(train->kv, kv);
    }
    return step;
  }

  // A copy, since a vector's store could be to any memory and would force a new read of each field.
  const Block block_;
  std::size_t row_;
  const CurrentLimit* limit_ = block_.limit;
  double lowest_a_per_kv_ = limit_ ? limit_->auxiliary_a / limit_->lowest_kv : 0;
  double rising_a_per_kv_ =
      limit_ ? (limit_->max_a - limit_->auxiliary_a) / (limit_->knee_kv - limit_->lowest_kv) : 0;
  double braking_a_per_kv_ =
      limit_ ? limit_->max_a / (limit_->highest_kv - limit_->braking_knee_kv) : 0;
};

template <void (LineLanes::*kStep)() const>
void for_all_rows(const Block& block) {
  for (std::size_t row = 0; row < block.rows; row += kLanes) {
    (LineLanes(block, row).*kStep)();
  }
  release_wide_registers();
}

}  // namespace
}  // namespace railphase::detail

const railphase::network::LineKernel railphase::network::RAILPHASE_KERNEL_SYMBOL{
    detail::for_all_rows<&detail::LineLanes::iterate>,
    detail::for_all_rows<&detail::LineLanes::report>};
