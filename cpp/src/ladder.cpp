#include "ladder.hpp"

#include <algorithm>

namespace railphase::detail {

Ladder::Ladder(const std::vector<Node>& nodes, const std::vector<Block>& branches_siemens)
    : band_(2 * nodes.size()) {
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    grounded_.insert(grounded_.end(), nodes[node].grounded.begin(), nodes[node].grounded.end());
    at(2 * node + 1, 2 * node + 1) = nodes[node].second_shunt_siemens;
  }
  for (std::size_t branch = 0; branch < branches_siemens.size(); ++branch) {
    for (std::size_t row = 2 * branch; row < 2 * branch + 4; ++row) {
      for (std::size_t column = 2 * branch; column < 2 * branch + 4; ++column) {
        if (!grounded_[row] && !grounded_[column]) {
          const Phasor siemens = branches_siemens[branch][row % 2][column % 2];
          at(row, column) += row / 2 == column / 2 ? siemens : -siemens;
        }
      }
    }
  }
  for (std::size_t row = 0; row < band_.size(); ++row) {
    at(row, row) = grounded_[row] ? 1 : at(row, row);
  }
  factor();
}

// Gaussian elimination. The matrix of a passive network needs no pivoting.
void Ladder::factor() {
  for (std::size_t pivot = 0; pivot < band_.size(); ++pivot) {
    const std::size_t end = std::min(pivot + kReach + 1, band_.size());
    at(pivot, pivot) = 1.0 / at(pivot, pivot);
    for (std::size_t row = pivot + 1; row < end; ++row) {
      at(row, pivot) *= at(pivot, pivot);
      for (std::size_t column = pivot + 1; column < end; ++column) {
        at(row, column) -= at(row, pivot) * at(pivot, column);
      }
    }
  }
}

std::vector<Ladder::Pair> Ladder::solve(std::size_t node, Pair current) const {
  std::vector<Pair> voltages(band_.size() / 2);
  const auto unknown = [&](std::size_t row) -> Phasor& { return voltages[row / 2][row % 2]; };
  for (std::size_t row = 2 * node; row < band_.size(); ++row) {
    unknown(row) = row / 2 == node && !grounded_[row] ? current[row % 2] : 0;
    for (std::size_t column = row - std::min(row, kReach); column < row; ++column) {
      unknown(row) -= at(row, column) * unknown(column);
    }
  }
  for (std::size_t row = band_.size(); row-- > 0;) {
    for (std::size_t column = row + 1; column < std::min(row + kReach + 1, band_.size());
         ++column) {
      unknown(row) -= at(row, column) * unknown(column);
    }
    unknown(row) *= at(row, row);
  }
  return voltages;
}

}  // namespace railphase::detail
