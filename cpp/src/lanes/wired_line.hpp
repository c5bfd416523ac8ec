// A line with any wiring, as the `Line` that exact_flow.hpp asks for. For the trains j in train
// k's zone, with n the neutral substation's voltage:
//
//   v_k = n + h_k (w - n) - sum G_kj c_j
//
// h and G are read from the cluster's tables of cells (network.hpp), so no network is solved for a
// scenario. Each train's cell costs a binary search, and a sweep is O(trains in a zone ^ 2).
#pragma once

#include "lanes/arena.hpp"
#include "lanes/exact_flow.hpp"
#include "lanes/pairs.hpp"

namespace railphase::detail {
namespace {

struct WiredSlot {
  Complex share;  // h
  Real neutral;   // n
  Real xi;        // its share of the way along its cell
  Real row;       // of that Cell, as is `column`
  Real column;
  Real total_drop;  // bounds the sum of |G_kj load_j|
  // The slots that share this one's zone in any lane. G is exactly 0 in the other lanes.
  std::size_t first;
  std::size_t last;
};

struct WiredSpace {
  WiredSlot* slots;
  Complex* couplings;

  WiredSpace(Arena& arena, std::size_t count)
      : slots(arena.take<WiredSlot>(count)), couplings(arena.take<Complex>(count * count)) {}
};

class WiredLine {
 public:
  static constexpr int kUncheckedSweeps = 3;

  State state;
  LinearSlot* linear;

  WiredLine(const Network& network, const State& trains, LinearSlot* linear_slots, WiredSpace space)
      : state(trains), linear(linear_slots), wired_(space.slots), couplings_(space.couplings) {
    for (std::size_t k = 0; k < state.count; ++k) {
      find_cell(network, k);
      for (std::size_t back = 0; back <= k && any(share_zone(k - back, k)); ++back) {
        couple(network, k - back, k);
      }
    }
  }

  [[nodiscard]] RAILPHASE_INLINE Complex unloaded(const Slot& slot, Complex w) const {
    const Complex neutral{of(slot).neutral, 0};
    return add_times(neutral, of(slot).share, w - neutral);
  }

  [[nodiscard]] RAILPHASE_INLINE Real own_drop(const Slot& slot) const {
    const auto k = static_cast<std::size_t>(&slot - state.slots);
    return size(slot.load) * size(coupling(k, k));
  }

  RAILPHASE_INLINE void supply(ZoneEnds& sums, const Slot& slot, Complex current) const {
    const Complex adjustable = of(slot).share * current;
    const Mask in_zone[] = {!slot.second_zone, slot.second_zone};
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      sums.neutral[zone] = sums.neutral[zone] + only(in_zone[zone], current - adjustable);
      sums.adjustable[zone] = sums.adjustable[zone] + only(in_zone[zone], adjustable);
    }
  }

  static RAILPHASE_INLINE Real scenario_total(Real own) { return own; }

  template <class Visit>
  RAILPHASE_INLINE void start_sweeps(Complex w, Visit visit) const {
    for (Slot& slot : state) {
      slot.driven = unloaded(slot, w);
      visit(slot, slot.driven);
    }
  }

  template <class Visit>
  RAILPHASE_INLINE void sweep(Visit visit) const {
    for (std::size_t k = 0; k < state.count; ++k) {
      visit(state.slots[k], state.slots[k].driven - drop(k, state.slots));
    }
  }

  template <class Visit>
  RAILPHASE_INLINE void last_sweep(Visit visit) const {
    sweep(visit);
  }

  [[nodiscard]] RAILPHASE_INLINE Real stress(const Source& source) const {
    Real worst = 0;
    Real least_norm = kNoLimit;
    for (const Slot& slot : state) {
      worst = max(worst, of(slot).total_drop);
      least_norm = min(least_norm, select(slot.occupied, norm(unloaded(slot, source.w)), kNoLimit));
    }
    return worst / least_norm;
  }

  // The iteration that found the flow only converges on the high-voltage branch.
  Mask linearise() {
    for (std::size_t k = 0; k < state.count; ++k) {
      set_gain(linear[k], state.slots[k]);
    }
    error_per_change_ = error_per_change(stress(source_at_zero()));
    return Mask(true);
  }

  template <class SourceOf, class Visit>
  RAILPHASE_INLINE Mask solve_linear(SourceOf source_of, Complex w_change, Response* response,
                                     Real weight, Mask active, Visit visit) const {
    for (std::size_t k = 0; k < state.count; ++k) {
      linear[k].source = source_of(k);
    }
    const Mask solved = iterate_linear(w_change, response, weight, active);
    for (std::size_t k = 0; k < state.count; ++k) {
      visit(k, response[k]);
    }
    return solved;
  }

 protected:
  [[nodiscard]] RAILPHASE_INLINE const WiredSlot& of(const Slot& slot) const {
    return wired_[&slot - state.slots];
  }

  [[nodiscard]] RAILPHASE_INLINE Complex& coupling(std::size_t k, std::size_t j) const {
    return couplings_[k * state.count + j];
  }

  // The sum of G_kj c_j.
  template <class HasCurrent>
  [[nodiscard]] RAILPHASE_INLINE Complex drop(std::size_t k, const HasCurrent* trains) const {
    Complex sum{};
    for (std::size_t j = wired_[k].first; j < wired_[k].last; ++j) {
      sum = add_times(sum, coupling(k, j), trains[j].current);
    }
    return sum;
  }

 private:
  // By Gauss-Seidel iteration, which contracts at least as fast as the flow's did. Factoring would
  // cost O(trains ^ 3), and a series' later terms are so small that they need one pass or none.
  Mask iterate_linear(Complex w_change, Response* response, Real weight, Mask active) const {
    // A series adds up the errors of some tens of terms.
    constexpr double kTermErrorMva = 2e-8;
    const WiredLine line = *this;
    const Real scale = weight * state.trains * error_per_change_ * error_per_change_;
    Real change = 0;
    for (std::size_t k = 0; k < line.state.count; ++k) {
      const Complex voltage = line.state.slots[k].driven = line.wired_[k].share * w_change;
      response[k] = {voltage, add_times_conj(line.linear[k].source, line.linear[k].gain, voltage)};
      change = add_norm(change, response[k].current);
    }
    Convergence convergence{active};
    while (convergence.goes_on(change, change * scale <= kTermErrorMva * kTermErrorMva)) {
      change = 0;
      for (std::size_t k = 0; k < line.state.count; ++k) {
        const Complex voltage = line.state.slots[k].driven - line.drop(k, response);
        const Complex current = add_times_conj(line.linear[k].source, line.linear[k].gain, voltage);
        change = add_norm(change, current - response[k].current);
        response[k] = {select(convergence.active, voltage, response[k].voltage),
                       select(convergence.active, current, response[k].current)};
      }
    }
    return convergence.converged;
  }

  static RAILPHASE_INLINE Real size(Complex value) { return abs(value.re) + abs(value.im); }

  // For j <= k. Empty slots come last, so slot j is occupied wherever slot k is.
  [[nodiscard]] RAILPHASE_INLINE Mask share_zone(std::size_t j, std::size_t k) const {
    const Slot& later = state.slots[k];
    return later.occupied && (state.slots[j].second_zone || !later.second_zone);
  }

  RAILPHASE_INLINE void find_cell(const Network& network, std::size_t k) {
    const Slot& slot = state.slots[k];
    const Lanes shares(slot.share);
    const Cell* cells[kLanes];
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const std::size_t zone = in_lane(slot.second_zone, lane) ? 1 : 0;
      const Cell* cell = network.cells + network.first_cell[zone];
      for (auto left = network.first_cell[zone + 1] - network.first_cell[zone]; left > 1;) {
        const std::size_t half = left / 2;
        cell += cell[half].start <= shares.lane[lane] ? half : 0;
        left -= half;
      }
      cells[lane] = cell;
    }
    const auto read = [&](auto first_of_two) {
      return read_pairs<double>([&](std::size_t lane) { return first_of_two(*cells[lane]); });
    };
    const auto read_share = [&](std::size_t term) {
      const Columns parts = read([&](const Cell& cell) { return &cell.share[term].re; });
      return Complex{parts[0], parts[1]};
    };
    const auto [start, per_share] = read([](const Cell& cell) { return &cell.start; }).of;
    const auto [row, column] = read([](const Cell& cell) { return &cell.row; }).of;
    const Real xi = (slot.share - start) * per_share;
    // As in `locate`, a train at the adjustable substation draws nothing from the neutral one.
    const Complex share =
        select(slot.share == 1, Complex{1, 0}, add_product(read_share(0), read_share(1), xi));
    wired_[k] = {only(slot.occupied, share),
                 select(slot.second_zone, network.neutral_voltage[1], network.neutral_voltage[0]),
                 xi,
                 row,
                 column,
                 0,
                 k,
                 k};
  }

  RAILPHASE_INLINE void couple(const Network& network, std::size_t j, std::size_t k) {
    WiredSlot& first = wired_[j];
    WiredSlot& second = wired_[k];
    const Mask in_order = state.slots[j].share <= state.slots[k].share;
    const Real index = select(in_order, first.row + second.column, second.row + first.column) +
                       only(state.slots[j].chain == state.slots[k].chain, 1);
    const WholeLanes indices(only(share_zone(j, k), index));
    const Coupling* entries[kLanes];
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      entries[lane] = network.couplings + indices[lane];
    }
    const auto term = [&](std::size_t i) {
      const Columns parts =
          read_pairs<double>([&](std::size_t lane) { return &entries[lane]->term[i].re; });
      return Complex{parts[0], parts[1]};
    };
    const Real nearer = select(in_order, first.xi, second.xi);
    const Real further = select(in_order, second.xi, first.xi);
    const Complex value = add_product(add_product(term(0), term(1), nearer),
                                      add_product(term(2), term(3), nearer), further);
    coupling(j, k) = coupling(k, j) = value;
    second.total_drop = add_product(second.total_drop, size(value), size(state.slots[j].load));
    if (j != k) {
      first.total_drop = add_product(first.total_drop, size(value), size(state.slots[k].load));
    }
    second.first = j;
    first.last = k + 1;
  }

  WiredSlot* wired_;
  Complex* couplings_;
  Real error_per_change_ = 0;
};

}  // namespace
}  // namespace railphase::detail
