// The nodal equations of a row of nodes, each with two voltages and joined only to its neighbours.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

namespace railphase::detail {

class Ladder {
 public:
  using Phasor = std::complex<double>;
  using Pair = std::array<Phasor, 2>;
  using Block = std::array<Pair, 2>;

  struct Node {
    std::array<bool, 2> grounded{};
    Phasor second_shunt_siemens;
  };

  // `branches_siemens[i]` joins the nodes i and i + 1.
  Ladder(const std::vector<Node>& nodes, const std::vector<Block>& branches_siemens);

  // Each node's voltages when this current enters at one node. What enters a ground is lost.
  [[nodiscard]] std::vector<Pair> solve(std::size_t node, Pair current) const;

 private:
  // An unknown is coupled to at most this many before it and after it.
  static constexpr std::size_t kReach = 3;

  Phasor& at(std::size_t row, std::size_t column) { return band_[row][column + kReach - row]; }
  [[nodiscard]] Phasor at(std::size_t row, std::size_t column) const {
    return band_[row][column + kReach - row];
  }
  void factor();

  std::vector<bool> grounded_;
  std::vector<std::array<Phasor, 2 * kReach + 1>> band_;
};

}  // namespace railphase::detail
