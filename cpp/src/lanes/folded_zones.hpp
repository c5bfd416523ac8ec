// A lone scenario would leave one of two lanes idle. Its zones do not affect each other, so the
// second zone's trains are folded into that lane, and each pass over the trains is half as long.
//
// Results equal a batch's to the bit. Each train meets the same arithmetic, and each sum that
// spans the two lanes is taken zone by zone in every kernel.
#pragma once

#include "lanes/exact_model.hpp"
#include "lanes/gather.hpp"
#include "lanes/plain_line.hpp"

namespace railphase::detail {
namespace {

constexpr bool kFoldsZones = kLanes == kMaxZones;

RAILPHASE_INLINE Real other_lane(Real value) {
  return from_lanes<double>([&](std::size_t lane) { return lane_of(value, kLanes - 1 - lane); });
}

RAILPHASE_INLINE Complex other_lane(Complex value) {
  return {other_lane(value.re), other_lane(value.im)};
}

// Two folded zones converge or fail together, as they would in one lane.
class FoldedLine : public PlainLine {
 public:
  RAILPHASE_INLINE FoldedLine(const Network& network, const State& trains, LinearSlot* linear_slots,
                              bool folded)
      : PlainLine(network, trains, linear_slots), folded_(folded) {}

  // NOLINTBEGIN(bugprone-derived-method-shadowing-base-method): templates pick these by type
  [[nodiscard]] RAILPHASE_INLINE Real scenario_total(Real own) const {
    return folded_ ? own + other_lane(own) : own;
  }

  [[nodiscard]] RAILPHASE_INLINE Real stress(const Source& source) const {
    const Real own = PlainLine::stress(source);
    return folded_ ? max(own, other_lane(own)) : own;
  }

  [[nodiscard]] RAILPHASE_INLINE Mask linearise() const {
    return scenario_total(only(!PlainLine::linearise(), 1)) == 0;
  }
  // NOLINTEND(bugprone-derived-method-shadowing-base-method)

 private:
  bool folded_;
};

// The plain line's exact model, in the form that series.hpp asks for. Its callers see no fold: the
// scenario stays in the first lane of their slots. Two scenarios are solved without folding.
class FoldedModel {
 public:
  static constexpr bool kExact = true;

  // `spare` has room for as many slots as the state.
  RAILPHASE_INLINE FoldedModel(const Network& network, Rows rows, const State& state,
                               const Staged* staged, Slot* spare, LinearSlot* linear,
                               Response* responses)
      : state_(state),
        first_count_(rows.count == 1 ? count_first_zone(state) : 0),
        folded_(first_count_ > 0 && first_count_ < state.count),
        line_(network, folded_ ? fold(network, staged, spare) : state, linear, folded_),
        model_(line_, responses) {}

  RAILPHASE_INLINE Mask solve_at_zero() {
    const Mask solved = model_.solve_at_zero();
    unfold_flow();
    return solved;
  }

  [[nodiscard]] RAILPHASE_INLINE ZoneEnds supplied() const { return sum_currents(state_); }

  template <class Order>
  RAILPHASE_INLINE CurrentTerm term(Order order, Complex w_term, Real weight, Mask active) {
    CurrentTerm term = model_.term(order, w_term, weight, active);
    if (folded_) {
      term.sums.neutral[1] = other_lane(term.sums.neutral[1]);
      term.sums.adjustable[1] = other_lane(term.sums.adjustable[1]);
      term.squared_size = only(lane_mask(0), line_.scenario_total(term.squared_size));
    }
    return term;
  }

  Mask solve(const Source& source, Mask active) {
    const Source shared{spread(source.angle_deg), spread(source.magnitude), spread(source.rotation),
                        spread(source.w)};
    const Mask solved = model_.solve(shared, spread(active));
    unfold_flow();
    return solved;
  }

  RAILPHASE_INLINE void sum_voltages(Real last_order, Real angle_deg, Mask lanes) const {
    model_.sum_voltages(spread(last_order), spread(angle_deg), spread(lanes));
    if (in_lane(lanes, 0)) {
      unfold(&Slot::voltage);
    }
  }

 private:
  static RAILPHASE_INLINE std::size_t count_first_zone(const State& state) {
    std::size_t count = 0;
    for (const Slot& slot : state) {
      count += in_lane(slot.second_zone, 0) ? 0U : 1U;
    }
    return count;
  }

  RAILPHASE_INLINE State fold(const Network& network, const Staged* staged, Slot* slots) const {
    const std::size_t second_count = state_.count - first_count_;
    const State folded{slots, first_count_ > second_count ? first_count_ : second_count,
                       spread(state_.trains), 0};
    const Staged empty{make_key(kEmptyChain, 0, 0), 0, {0, 0}};
    for (std::size_t k = 0; k < folded.count; ++k) {
      const Staged* trains[] = {k < first_count_ ? &staged[k] : &empty,
                                k < second_count ? &staged[first_count_ + k] : &empty};
      const auto each = [&](auto field) {
        return from_lanes<double>(
            [&](std::size_t zone) { return lane_of(field(*trains[zone]), 0); });
      };
      const Staged both{each([](const Staged& train) { return train.key; }),
                        each([](const Staged& train) { return train.share; }),
                        {each([](const Staged& train) { return train.power_mva.re; }),
                         each([](const Staged& train) { return train.power_mva.im; })}};
      fill_slot(network, slots[k], chain_of(both), both.share, both.power_mva);
    }
    return folded;
  }

  RAILPHASE_INLINE void unfold(Complex Slot::* field) const {
    for (std::size_t k = 0; folded_ && k < state_.count; ++k) {
      const Slot* const slots = line_.state.slots;
      state_.slots[k].*field =
          only(lane_mask(0),
               k < first_count_ ? slots[k].*field : other_lane(slots[k - first_count_].*field));
    }
  }

  RAILPHASE_INLINE void unfold_flow() const {
    unfold(&Slot::current);
    unfold(&Slot::voltage);
  }

  // Copies the first lane's value to both lanes, if they are folded.
  [[nodiscard]] RAILPHASE_INLINE Real spread(Real value) const {
    return folded_ ? Real(lane_of(value, 0)) : value;
  }
  [[nodiscard]] RAILPHASE_INLINE Complex spread(Complex value) const {
    return {spread(value.re), spread(value.im)};
  }
  [[nodiscard]] RAILPHASE_INLINE Mask spread(Mask mask) const {
    return folded_ ? Mask(in_lane(mask, 0)) : mask;
  }

  const State& state_;
  std::size_t first_count_;  // of the first zone's trains
  bool folded_;
  FoldedLine line_;
  ExactModel<FoldedLine> model_;
};

}  // namespace
}  // namespace railphase::detail
