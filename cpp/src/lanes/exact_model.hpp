// The exact model of any `Line`, in the form that series.hpp and surface.hpp ask for.
//
// Each train keeps c conj(v) = load whatever the source does. Order n of that product gives
//
//   c_n = -(c_0 conj(v_n) + sum over 0 < m < n of c_m conj(v_(n-m))) / conj(v_0),
//
// which is the line's linear problem with the sum as its source. In two variables it is the same,
// with a sum over both.
#pragma once

#include "lanes/exact_flow.hpp"
#include "lanes/surface.hpp"

namespace railphase::detail {
namespace {

template <class Line>
class ExactModel {
 public:
  static constexpr bool kExact = true;

  // `responses` has room for each slot's terms of a series, or of a surface if one is asked for.
  ExactModel(const Line& line, Response* responses) : line_(line), responses_(responses) {}

  Mask solve_at_zero() {
    const Mask solved = solve(source_at_zero(), Mask(true));
    return solved && line_.linearise();
  }

  [[nodiscard]] RAILPHASE_INLINE ZoneEnds supplied() const { return supplied_currents(line_); }

  RAILPHASE_INLINE CurrentTerm term(std::size_t order, Complex w_term, Real weight, Mask active) {
    return solve_term(order, w_term, weight, active, [&](std::size_t k) {
      Complex known{};
      for (std::size_t m = 1; m < order; ++m) {
        known = add_times_conj(known, terms(m)[k].current, terms(order - m)[k].voltage);
      }
      return known;
    });
  }

  RAILPHASE_INLINE CurrentTerm term(Orders orders, Complex w_term, Real weight, Mask active) {
    struct Factors {
      const Response* current;
      const Response* voltage;
    };
    Factors products[kSurfaceTerms];
    std::size_t count = 0;
    for_each_split(orders, [&](std::size_t first, std::size_t second) {
      if (first > 0 && second > 0) {
        products[count++] = {terms(first), terms(second)};
      }
    });
    return solve_term(orders.index(), w_term, weight, active, [&](std::size_t k) {
      Complex known{};
      for (std::size_t i = 0; i < count; ++i) {
        known =
            add_times_conj(known, products[i].current[k].current, products[i].voltage[k].voltage);
      }
      return known;
    });
  }

  Mask solve(const Source& source, Mask active) {
    approach_flow(line_, source.w);
    return converge_flow(line_, source, active);
  }

  // The series is only the start: the result is still a converged flow at this angle.
  Mask solve_near(const Series& series, Mask covered, const Source& source, Mask active) {
    const Line line = line_;
    const Response* const first_terms = responses_;
    const Real angle_deg = source.angle_deg;
    line.sweep(source.w, [&](const Slot& slot) {
      const Response* const own = first_terms + (&slot - line.state.slots);
      Complex sum{};
      for (std::size_t order = series.degree; order > 0; --order) {
        const Complex term = own[(order - 1) * line.state.count].current;
        sum = only(series.has_term[order], add_product(term, sum, angle_deg));
      }
      return only(covered, add_product(slot.current, sum, angle_deg));
    });
    return converge_flow(line, source, active);
  }

 private:
  [[nodiscard]] Response* terms(std::size_t index) const {
    return responses_ + (index - 1) * line_.state.count;
  }

  // `known_of(k)` is the sum over the lower terms of slot k.
  template <class KnownOf>
  RAILPHASE_INLINE CurrentTerm solve_term(std::size_t index, Complex w_term, Real weight,
                                          Mask active, KnownOf known_of) {
    const Line line = line_;
    for (std::size_t k = 0; k < line.state.count; ++k) {
      line.linear[k].source = Complex{} - known_of(k) * line.linear[k].reciprocal;
    }
    Response* const response = terms(index);
    CurrentTerm term{{}, 0, line.solve_linear(w_term, response, weight, active)};
    for (std::size_t k = 0; k < line.state.count; ++k) {
      line.supply(term.sums, line.state.slots[k], response[k].current);
      term.squared_size += norm(response[k].current);
    }
    return term;
  }

  Line line_;
  Response* responses_;
};

}  // namespace
}  // namespace railphase::detail
