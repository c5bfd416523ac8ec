// The converters' conditions, linearised in the changes x of the busbars' voltages:
//
//   lower_i x_(i-1) + own_i x_i + higher_i x_(i+1) + j share_i f = right_i
//
// Each busbar is coupled to its neighbours alone, so one sweep up the line and one down solve them.
// Only a frequency droop has f, one for each joined part. No converter then fixes the angle, so the
// part's last busbar keeps its own, and f takes the place of that unknown.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "network/sources.hpp"

namespace railphase::network {

// How a substation's current changes with the voltage of the busbar below, its own and that above.
using Response = std::array<Derivative, 3>;

class BusbarEquations {
 public:
  explicit BusbarEquations(const Layout& layout)
      : layout_(&layout), rows_(layout.substations().size()) {}

  // Returns how many pivots have a negative determinant.
  std::size_t factor(const Sources& sources, std::span<const Phasor> busbar_kv,
                     std::span<const Phasor> fed_ka, std::span<const Response> responses) {
    std::size_t negative = 0;
    for (std::size_t number = 0; number < rows_.size(); ++number) {
      Row& row = rows_[number];
      const auto [by_voltage, by_current] =
          sources.slopes(number, busbar_kv[number], fed_ka[number]);
      Derivative own = by_current(responses[number][1]);
      own += by_voltage;
      row.by_current = by_current;
      row.lower = by_current(responses[number][0]);
      Phasor by_frequency(0, sources.share(number));
      if (number > 0) {
        own -= row.lower(rows_[number - 1].higher);
        by_frequency -= row.lower(rows_[number - 1].by_frequency);
      }
      row.holds_angle = sources.scheme() == Scheme::frequency_droop && !layout_->joins_next(number);
      if (row.holds_angle) {
        row.direction = busbar_kv[number] / magnitude(busbar_kv[number]);
        own = {own(row.direction), by_frequency};
      }
      negative += own.determinant() < 0 ? 1U : 0U;
      row.inverse = own.inverse();
      row.higher = row.inverse(by_current(responses[number][2]));
      row.by_frequency = row.inverse(by_frequency);
    }
    return negative;
  }

  // How a condition's mismatch changes with its converter's current.
  [[nodiscard]] const Derivative& by_current(std::size_t substation) const {
    return rows_[substation].by_current;
  }

  // Fills in a substation's row.
  void describe(std::size_t substation, PlainBusbar& plain) const {
    const auto copy = [](const Derivative& matrix, PlainComplex(&columns)[2]) {
      columns[0] = as_plain(matrix.by_real);
      columns[1] = as_plain(matrix.by_imag);
    };
    const Row& row = rows_[substation];
    copy(row.lower, plain.lower);
    copy(row.inverse, plain.inverse);
    copy(row.higher, plain.higher);
    plain.by_frequency = as_plain(row.by_frequency);
    plain.holds_angle = row.holds_angle;
  }

  // Turns the right-hand sides into x.
  void solve(std::span<Phasor> values) const {
    Phasor neighbour;
    for (std::size_t number = 0; number < rows_.size(); ++number) {
      const Row& row = rows_[number];
      values[number] = neighbour = row.inverse(values[number] - row.lower(neighbour));
    }
    double frequency = 0;
    for (std::size_t number = rows_.size(); number-- > 0;) {
      const Row& row = rows_[number];
      if (row.holds_angle) {
        frequency = values[number].imag();
        neighbour = values[number].real() * row.direction;
      } else {
        neighbour = values[number] - frequency * row.by_frequency - row.higher(neighbour);
      }
      values[number] = neighbour;
    }
  }

 private:
  // `higher` and `by_frequency` are already divided by the pivot.
  struct Row {
    Derivative by_current;
    Derivative lower;
    Derivative inverse;
    Derivative higher;
    Phasor by_frequency;
    Phasor direction;
    bool holds_angle = false;
  };

  const Layout* layout_;
  std::vector<Row> rows_;
};

}  // namespace railphase::network
