// Divides the trains of a line's states among its supply areas, in the slots that the solver takes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace railphase::simulation {

// A sample is one train in one state.
struct Samples {
  std::size_t count;
  const std::int64_t* row;  // Its state.
  const double *position_km, *p_mw, *q_mvar;
  const std::int64_t* track;
};

struct Areas {
  // Rising, from the line's start to its end. A train on a border counts to the lower chainage.
  std::vector<double> borders_km;
  std::vector<std::size_t> along;  // The number of the area after each border but the last.
  std::vector<double> origin_km, length_km;  // By that number.
};

// Throws std::invalid_argument if its parts do not agree.
void check_areas(const Areas& areas);

// How many of some rising borders lie below a chainage. Trains move slowly, so the search starts
// from the last sample's answer.
inline std::size_t borders_below(std::span<const double> borders_km, double km, std::size_t guess) {
  while (guess < borders_km.size() && km > borders_km[guess]) {
    ++guess;
  }
  while (guess > 0 && !(km > borders_km[guess - 1])) {
    --guess;
  }
  return guess;
}

// All areas' slots lie in one flat array: area by area, and within an area state by state. One
// more slot at its end takes every train that is off the line.
class Placement {
 public:
  // Gives each train the first free slot of its area and state. Throws std::invalid_argument.
  Placement(const Areas& areas, const Samples& samples, std::size_t rows);

  // Where each area starts, and then the slot for trains off the line.
  const std::vector<std::size_t>& offsets() const { return offsets_; }
  std::size_t size() const { return offsets_.back() + 1; }

  struct Output {
    double *position_km, *p_mw, *q_mvar;  // Each of size(). Positions count from an area's origin.
    std::int64_t* track;
    std::int64_t* place;  // Each sample's slot.
    bool* loaded;         // (areas, rows)
  };
  void fill(const Output& out) const;

 private:
  struct Seat {
    std::uint32_t area, slot;
  };
  const Areas& areas_;
  Samples samples_;
  std::size_t rows_;
  std::vector<Seat> seats_;
  std::vector<std::uint32_t> filled_;
  std::vector<std::size_t> widths_, offsets_;
};

}  // namespace railphase::simulation
