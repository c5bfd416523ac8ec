// Checks a line, and cuts it at its substations and phase breaks into stretches: zones and stubs.
// Each is solved once, as a linear network between the busbars at its ends.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "network/block.hpp"
#include "network/phasor.hpp"
#include "railphase/line.hpp"

namespace railphase::network {

// Rounding in a sum of chainages must not take a place off the line.
inline constexpr double kSlackKm = 1e-9;

// Where a train is in its stretch.
struct Place {
  std::size_t cell;
  double along;  // its share of the way through that cell
};

class Stretch {
 public:
  // From `origin_km` to the substation `busbars[1]`. A stub's origin is its open end.
  Stretch(const Line& line, double origin_km, std::array<std::size_t, 2> busbars);

  // A zone's lower and higher substation. A stub names its one twice, and the first feeds nothing.
  [[nodiscard]] const std::array<std::size_t, 2>& busbars() const { return busbars_; }
  [[nodiscard]] bool is_stub() const { return busbars_[0] == busbars_[1]; }
  [[nodiscard]] Phasor through_siemens() const { return through_siemens_; }

  [[nodiscard]] Place place(double chainage_km) const;
  // The share of a train's current that `busbars()[1]` supplies.
  [[nodiscard]] Phasor share(Place place) const {
    return shares_[place.cell] + place.along * (shares_[place.cell + 1] - shares_[place.cell]);
  }
  // The drop at one train for each kA at another, while the busbars are held.
  [[nodiscard]] Phasor drop_ohm(Place one, Place other, bool same_track) const;
  // For the lanes. It points into this stretch.
  [[nodiscard]] PlainStretch plain() const;

 private:
  std::array<std::size_t, 2> busbars_;
  double origin_km_;
  bool reversed_;
  Phasor through_siemens_;
  std::vector<double> nodes_km_;  // from the origin
  std::vector<Phasor> shares_;    // of each node
  // `SolvedZone::coupling_ohm` by the nearer cell, the further one, and whether on one track.
  std::vector<std::array<Phasor, 4>> couplings_ohm_;
};

class Layout {
 public:
  // Bad input throws std::invalid_argument.
  explicit Layout(const Line& line);

  [[nodiscard]] const std::vector<Substation>& substations() const { return substations_; }
  // By rising chainage.
  [[nodiscard]] const std::vector<Stretch>& stretches() const { return stretches_; }
  [[nodiscard]] int tracks() const { return tracks_; }
  // The highest of the substations' own voltages.
  [[nodiscard]] double nominal_kv() const { return nominal_kv_; }
  // Whether a zone joins this substation to the next.
  [[nodiscard]] bool joins_next(std::size_t substation) const { return joins_next_[substation]; }
  [[nodiscard]] bool holds(double chainage_km) const {
    return ends_km_[0] - chainage_km <= kSlackKm && chainage_km - ends_km_[1] <= kSlackKm;
  }
  // For a chainage that the line holds. A train exactly on a break or at a substation is in the
  // lower stretch; at a substation, though, a zone comes before a stub.
  [[nodiscard]] std::size_t stretch_at(double chainage_km) const {
    std::size_t stretch = first_stretch_[bucket_of(chainage_km)];
    // The first step needs no branch, which random traffic would make unpredictable.
    stretch += static_cast<std::size_t>(borders_km_[stretch] < chainage_km);
    while (borders_km_[stretch] < chainage_km) {
      ++stretch;
    }
    return stretch;
  }

 private:
  // The line is cut into equal buckets, so that finding a stretch takes no longer on a long line.
  [[nodiscard]] std::size_t bucket_of(double chainage_km) const {
    // Past an end by the slack, a chainage is less than one bucket out.
    return static_cast<std::size_t>(
        static_cast<int>((chainage_km - ends_km_[0]) * buckets_per_km_));
  }
  void fill_buckets();

  std::vector<Substation> substations_;
  std::vector<Stretch> stretches_;
  std::vector<double> borders_km_;  // the highest chainage of each stretch; the last is infinite
  std::vector<std::size_t> first_stretch_;  // that reaches into each bucket
  double buckets_per_km_ = 0;
  std::vector<bool> joins_next_;
  std::array<double, 2> ends_km_{};
  int tracks_;
  double nominal_kv_ = 0;
};

}  // namespace railphase::network
