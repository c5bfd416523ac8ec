// Checks a line, and cuts it at its substations and phase breaks into stretches: zones and stubs.
// Each is solved once, as a linear network between the busbars at its ends.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "network/phasor.hpp"
#include "railphase/line.hpp"

namespace railphase::network {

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
  // On which side of that end's substation it lies: 0 for the lower chainage, 1 for the higher.
  [[nodiscard]] std::size_t side(std::size_t end) const { return end == 0 || reversed_ ? 1 : 0; }
  [[nodiscard]] Phasor through_siemens() const { return through_siemens_; }

  [[nodiscard]] Place place(double chainage_km) const;
  // The share of a train's current that `busbars()[1]` supplies.
  [[nodiscard]] Phasor share(Place place) const {
    return shares_[place.cell] + place.along * (shares_[place.cell + 1] - shares_[place.cell]);
  }
  // The drop at one train for each kA at another, while the busbars are held.
  [[nodiscard]] Phasor drop_ohm(Place one, Place other, bool same_track) const;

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
  // Whether a zone joins this substation to the next.
  [[nodiscard]] bool joins_next(std::size_t substation) const { return joins_next_[substation]; }
  [[nodiscard]] bool holds(double chainage_km) const;
  // A train exactly on a break or at a substation is in the lower stretch; at a substation, though,
  // a zone comes before a stub.
  [[nodiscard]] std::size_t stretch_at(double chainage_km) const;

 private:
  std::vector<Substation> substations_;
  std::vector<Stretch> stretches_;
  std::vector<double> borders_km_;  // the highest chainage of each stretch but the last
  std::vector<bool> joins_next_;
  std::array<double, 2> ends_km_{};
  int tracks_;
};

}  // namespace railphase::network
