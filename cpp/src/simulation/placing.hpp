// Divides the trains of a line's states among its areas, in the slots that the solver takes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace railphase::simulation {

// The stretches into which a solver divides its line.
struct Areas {
  // Rising, from the line's start to its end. A train on a border counts to the lower chainage.
  std::vector<double> borders_km;
  std::vector<std::size_t> along;  // The number of the area after each border but the last.
  std::vector<double> origin_km, length_km;  // By that number.
};

// The chainages above one border, up to and at the next. `number` borders lie below it.
struct Span {
  std::size_t number;
  double above_km, up_to_km;

  bool holds(double km) const { return km > above_km && km <= up_to_km; }
};

// The borders rise. A NaN gets the span below them all, which does not hold it.
Span span_at(std::span<const double> borders_km, double km);

// One train in `count` consecutive states from `row` on. It is no load where it is off the line
// or its position is NaN.
struct TrainStates {
  std::size_t row, count;
  const double *position_km, *p_mw, *q_mvar;
  const std::int64_t* track;
  std::size_t track_stride;  // 0 if one track stands for them all.
};

// Its memory serves one batch of states after another.
class Placement {
 public:
  // Gives each train the first slot that earlier ones have left free in its area and state. The
  // trains' arrays must outlast the calls below. Throws std::invalid_argument.
  void place(const Areas& areas, std::size_t rows, std::span<const TrainStates> trains);

  std::size_t rows() const { return rows_; }
  // The slots that each area needs.
  const std::vector<std::size_t>& widths() const { return widths_; }

  // One area's trains, each field (rows, slots). Positions count from the area's origin.
  struct Slots {
    double *position_km, *p_mw, *q_mvar;
    std::int64_t* track;
    bool* loaded;  // (rows)
  };
  // In an empty slot, Q and the track are left as they were: the solver does not use them.
  void fill(std::span<const Slots> areas) const;

  // One train's value in each of its states, from each area's by slot; NaN off the line.
  void gather(std::size_t train, std::span<const double* const> by_slot, double* values) const;

 private:
  // Consecutive states of one train in one area. `from` and `to` count that train's states.
  struct Visit {
    std::uint32_t area, from, to;
  };
  // A train, with its range of `visits_` and where its states start in `slots_`.
  struct Placed {
    TrainStates states;
    std::size_t first_visit, stop_visit, first_slot;
  };
  void add(const TrainStates& train, std::size_t first_slot);
  void write(const Placed& train, Visit visit, const Slots& out) const;

  Areas areas_;
  std::size_t rows_ = 0;
  std::vector<Placed> trains_;
  std::vector<Visit> visits_;
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint32_t> filled_;  // (areas, rows)
  std::vector<std::size_t> widths_;
};

}  // namespace railphase::simulation
