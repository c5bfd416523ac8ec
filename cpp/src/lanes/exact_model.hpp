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

// Calls `visit(first, size)` for four slots at a time, to hide latency, then for each one left.
template <class Visit>
RAILPHASE_INLINE void for_each_group(std::size_t count, Visit visit) {
  constexpr std::integral_constant<std::size_t, 4> kGroup;
  std::size_t first = 0;
  for (; first + kGroup <= count; first += kGroup) {
    visit(first, kGroup);
  }
  for (; first < count; ++first) {
    visit(first, std::integral_constant<std::size_t, 1>{});
  }
}

template <class Line>
class ExactModel {
 public:
  static constexpr bool kExact = true;

  // `responses` has room for each slot's terms of a series, or of a surface if one is asked for.
  ExactModel(Line& line, Response* responses) : line_(line), responses_(responses) {}

  Mask solve_at_zero() {
    const Mask solved = solve(source_at_zero(), Mask(true));
    return solved && line_.linearise();
  }

  [[nodiscard]] RAILPHASE_INLINE ZoneEnds supplied() const { return supplied_currents(line_); }

  CurrentTerm term(std::size_t order, Complex w_term, Real weight, Mask active) {
    const Response* const first = terms(1);
    const Response* const last = terms(order);
    const auto each_product = [first, last, stride = line_.state.count](auto add) {
      for (auto *rising = first, *falling = last; rising != last; rising += stride) {
        add(rising, falling -= stride);
      }
    };
    return solve_term(terms(order), each_product, w_term, weight, active);
  }

  CurrentTerm term(Orders orders, Complex w_term, Real weight, Mask active) {
    Factors products[kSurfaceTerms];
    const std::size_t start = kSplits.start[orders.index()];
    const std::size_t count = kSplits.start[orders.index() + 1] - start;
    for (std::size_t k = 0; k < count; ++k) {
      products[k] = {terms(kSplits.pairs[start + k].first), terms(kSplits.pairs[start + k].second)};
    }
    const auto each_product = [&](auto add) {
      for (std::size_t i = 0; i < count; ++i) {
        add(products[i].current, products[i].voltage);
      }
    };
    return solve_term(terms(orders.index()), each_product, w_term, weight, active);
  }

  Mask solve(const Source& source, Mask active) { return solve_flow(line_, source, active); }

  RAILPHASE_INLINE void sum_voltages(Real last_order, Real angle_deg, Mask lanes) const {
    const Line line = line_;
    for_each_group(line.state.count, [&](std::size_t first, auto size) {
      Complex sums[decltype(size)::value];
      for (std::size_t i = 0; i < size; ++i) {
        sums[i] = line.linear[first + i].voltage;
      }
      Real power = 1;
      Real left = last_order;
      for (std::size_t order = 1; any(left > 0); ++order, left -= 1) {
        power = only(left > 0, power * angle_deg);
        for (std::size_t i = 0; i < size; ++i) {
          sums[i] = add_product(sums[i], terms(order)[first + i].voltage, power);
        }
      }
      for (std::size_t i = 0; i < size; ++i) {
        Slot& slot = line.state.slots[first + i];
        slot.voltage = select(lanes, sums[i], slot.voltage);
      }
    });
  }

 private:
  // The two terms of one product in the sum above.
  struct Factors {
    const Response* current;
    const Response* voltage;
  };

  [[nodiscard]] RAILPHASE_INLINE Response* terms(std::size_t index) const {
    return responses_ + (index - 1) * line_.state.count;
  }

  // `each_product(add)` calls `add(currents, voltages)` with the two terms of each product.
  template <class EachProduct>
  RAILPHASE_INLINE CurrentTerm solve_term(Response* response, EachProduct each_product,
                                          Complex w_term, Real weight, Mask active) const {
    const Line line = line_;
    const auto source_of = [&](std::size_t k) {
      Complex known{0, 0};
      each_product([&](const Response* currents, const Response* voltages) {
        known = add_times_conj(known, currents[k].current, voltages[k].voltage);
      });
      return known * line.linear[k].reciprocal;
    };
    ZoneEnds sums = zero_ends();
    const auto supply = [&](std::size_t k, const Response& own) {
      line.supply(sums, line.state.slots[k], own.current);
    };
    const Mask solved = line.solve_linear(source_of, w_term, response, weight, active, supply);
    CurrentTerm term{sums, 0, solved};
    for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
      term.squared_size += add_norm(norm(term.sums.neutral[zone]), term.sums.adjustable[zone]);
    }
    return term;
  }

  Line& line_;
  Response* responses_;
};

}  // namespace
}  // namespace railphase::detail
