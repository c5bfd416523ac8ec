// The exact model, in the form that series.hpp asks for.
//
// Each train keeps c conj(v) = load at every angle. Order n of that product gives
//
//   c_n = -(c_0 conj(v_n) + sum over 0 < m < n of c_m conj(v_(n-m))) / conj(v_0),
//
// which is the linear problem of linear_chain.hpp with the sum as its source.
#pragma once

#include "lanes/exact_flow.hpp"
#include "lanes/linear_chain.hpp"
#include "lanes/series.hpp"

namespace railphase::detail {
namespace {

class ExactModel {
 public:
  static constexpr bool kIterative = true;

  // `responses` has room for kMaxOrder terms of each slot.
  ExactModel(const State& state, LinearSlot* linear, Response* responses)
      : state_(state), linear_(linear), responses_(responses) {}

  Mask solve_at_zero() {
    const Mask solved = solve_from_no_load({1, 0}, Mask(true));
    return solved && linearise(state_, linear_);
  }

  RAILPHASE_INLINE CurrentTerm term(std::size_t order, Complex w_term) {
    for (std::size_t k = 0; k < state_.count; ++k) {
      Complex known{};
      for (std::size_t m = 1; m < order; ++m) {
        known = add_times_conj(known, terms(m)[k].current, terms(order - m)[k].voltage);
      }
      linear_[k].source = Complex{} - known * linear_[k].reciprocal;
    }
    solve_linear(state_, linear_, w_term, terms(order));
    CurrentTerm term{};
    for (std::size_t k = 0; k < state_.count; ++k) {
      add_current(term, state_.slots[k], terms(order)[k].current);
    }
    return term;
  }

  Mask solve(Real /*angle_deg*/, Complex w, Mask active) { return solve_from_no_load(w, active); }

  // The series is only the start: the result is still a converged flow at this angle.
  Mask solve_near(const Series& series, Mask covered, Real angle_deg, Complex w, Mask active) {
    const State state = state_;
    const Response* const first_terms = responses_;
    sweep(state, w, [&](const Slot& slot) {
      const Response* const own = first_terms + (&slot - state.slots);
      Complex sum{};
      for (std::size_t order = series.degree; order > 0; --order) {
        const Complex term = own[(order - 1) * state.count].current;
        sum = only(series.has_term[order], add_product(term, sum, angle_deg));
      }
      return only(covered, add_product(slot.current, sum, angle_deg));
    });
    return converge_flow(state, w, active);
  }

 private:
  [[nodiscard]] Response* terms(std::size_t order) const {
    return responses_ + (order - 1) * state_.count;
  }

  Mask solve_from_no_load(Complex w, Mask active) {
    approach_flow(State(state_), w);
    return converge_flow(state_, w, active);
  }

  State state_;
  LinearSlot* linear_;
  Response* responses_;
};

}  // namespace
}  // namespace railphase::detail
