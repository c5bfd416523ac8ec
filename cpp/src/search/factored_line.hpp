// A wired line whose linear problem is solved by elimination, since iteration fails near collapse:
//
//   v_k + sum G_kj gain_j conj(v_j) = h_k w_change - sum G_kj source_j
//
// conj makes that real-linear only, so a train has two real unknowns. Each zone is solved alone.
#pragma once

#include <utility>

#include "lanes/wired_line.hpp"

namespace railphase::detail {
namespace {

struct FactorSpace {
  double* matrix;
  double* unknowns;
  std::size_t* pivots;

  FactorSpace(Arena& arena, std::size_t count)
      : matrix(arena.take<double>(4 * count * count)),
        unknowns(arena.take<double>(2 * count)),
        pivots(arena.take<std::size_t>(2 * count)) {}
};

class FactoredLine : public WiredLine {
 public:
  FactoredLine(const WiredLine& line, FactorSpace space) : WiredLine(line), space_(space) {}

  // NOLINTBEGIN(bugprone-derived-method-shadowing-base-method): templates pick these by type

  // True if each zone's Jacobian has a positive determinant, as on the high-voltage branch.
  bool linearise() {
    for (std::size_t k = 0; k < state.count; ++k) {
      set_gain(linear[k], state.slots[k]);
    }
    for (std::size_t k = 0; k < state.count; ++k) {
      for (std::size_t j = zone_of(k).first; j < zone_of(k).last; ++j) {
        const Complex product = coupling(k, j) * linear[j].gain;
        const double identity = j == k ? 1 : 0;
        at(2 * k, 2 * j) = identity + product.re;
        at(2 * k, 2 * j + 1) = at(2 * k + 1, 2 * j) = product.im;
        at(2 * k + 1, 2 * j + 1) = identity - product.re;
      }
    }
    for (std::size_t k = 0; k < state.count; k = zone_of(k).last) {
      if (!factor(2 * k, 2 * zone_of(k).last)) {
        return false;
      }
    }
    return true;
  }

  template <class SourceOf, class Visit>
  bool solve_linear(SourceOf source_of, Complex w_change, Response* response, double /*weight*/,
                    bool active, Visit visit) const {
    double* const unknowns = space_.unknowns;
    for (std::size_t k = 0; k < state.count; ++k) {
      response[k].current = source_of(k);
    }
    for (std::size_t k = 0; k < state.count; ++k) {
      const Complex known = zone_of(k).share * w_change - drop(k, response);
      unknowns[2 * k] = known.re;
      unknowns[2 * k + 1] = known.im;
    }
    for (std::size_t k = 0; k < state.count; k = zone_of(k).last) {
      substitute(2 * k, 2 * zone_of(k).last);
    }
    for (std::size_t k = 0; k < state.count; ++k) {
      const Complex voltage{unknowns[2 * k], unknowns[2 * k + 1]};
      response[k] = {voltage, add_times_conj(response[k].current, linear[k].gain, voltage)};
      visit(k, response[k]);
    }
    return active;
  }
  // NOLINTEND(bugprone-derived-method-shadowing-base-method)

 private:
  [[nodiscard]] const WiredSlot& zone_of(std::size_t k) const { return of(state.slots[k]); }

  [[nodiscard]] double& at(std::size_t row, std::size_t column) const {
    return space_.matrix[row * 2 * state.count + column];
  }

  // Gaussian elimination with row exchanges. Returns whether the determinant is positive.
  [[nodiscard]] bool factor(std::size_t first, std::size_t last) const {
    bool positive = true;
    for (std::size_t pivot = first; pivot < last; ++pivot) {
      std::size_t largest = pivot;
      for (std::size_t row = pivot + 1; row < last; ++row) {
        largest = abs(at(row, pivot)) > abs(at(largest, pivot)) ? row : largest;
      }
      space_.pivots[pivot] = largest;
      for (std::size_t column = pivot; largest != pivot && column < last; ++column) {
        std::swap(at(pivot, column), at(largest, column));
      }
      if (!(abs(at(pivot, pivot)) > 0)) {
        return false;
      }
      positive = positive == ((at(pivot, pivot) > 0) == (largest == pivot));
      at(pivot, pivot) = 1 / at(pivot, pivot);
      for (std::size_t row = pivot + 1; row < last; ++row) {
        const double multiple = at(row, pivot) *= at(pivot, pivot);
        for (std::size_t column = pivot + 1; column < last; ++column) {
          at(row, column) -= multiple * at(pivot, column);
        }
      }
    }
    return positive;
  }

  void substitute(std::size_t first, std::size_t last) const {
    double* const unknowns = space_.unknowns;
    for (std::size_t pivot = first; pivot < last; ++pivot) {
      std::swap(unknowns[pivot], unknowns[space_.pivots[pivot]]);
      for (std::size_t row = pivot + 1; row < last; ++row) {
        unknowns[row] -= at(row, pivot) * unknowns[pivot];
      }
    }
    for (std::size_t row = last; row-- > first;) {
      for (std::size_t column = row + 1; column < last; ++column) {
        unknowns[row] -= at(row, column) * unknowns[column];
      }
      unknowns[row] *= at(row, row);
    }
  }

  FactorSpace space_;
};

}  // namespace
}  // namespace railphase::detail
