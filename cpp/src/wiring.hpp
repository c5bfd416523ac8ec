// Solves a wired zone once, for the catenaries at its nodes: its ends, posts, autotransformers and
// ends of sections.
//
// All tracks are alike, so the currents split into two patterns that do not mix. In the common
// pattern every track carries the same, and a post does nothing. In the opposed one they add up to
// zero over the tracks, and a post is a short circuit. Each is then a problem of one track.
//
// A node's two voltages are half the difference and half the sum of the catenary's and the
// feeder's. A substation holds the first and grounds the second, an autotransformer is a shunt on
// the second alone, and a train draws from both. Without a feeder the second is always 0.
#pragma once

#include "ladder.hpp"
#include "network.hpp"

namespace railphase::detail {

Loops loops_of(const Cluster& cluster);

// Throws std::invalid_argument for bad impedances, sections or places.
void check_wiring(const Cluster& cluster);

// Nodes and cells are counted from the neutral end.
class SolvedZone {
 public:
  using Phasor = std::complex<double>;

  SolvedZone(const Cluster& cluster, std::size_t zone, NeutralEnd end);

  [[nodiscard]] std::size_t cells() const { return loops_.size(); }
  [[nodiscard]] double node_km(std::size_t node) const { return nodes_[node].km; }
  // The admittance from one end to the other.
  [[nodiscard]] Phasor through_siemens() const { return through_siemens_; }
  // The share of a current drawn at this node that the adjustable end supplies.
  [[nodiscard]] Phasor supplied_share(std::size_t node) const { return shares_[node]; }
  // The drop at one node for each ampere drawn at another, on the same track or on another.
  [[nodiscard]] Phasor drop_ohm(std::size_t node, std::size_t other, bool same_track) const;
  // The impedance of a cell's catenary, or its mutual one with another track's.
  [[nodiscard]] Phasor cell_ohm(std::size_t cell, bool same_track) const;
  // The drop between trains in two cells, as the four terms of a `Coupling`.
  [[nodiscard]] std::array<Phasor, 4> coupling_ohm(std::size_t nearer, std::size_t further,
                                                   bool same_track) const;

 private:
  struct Node {
    double km;
    bool post = false;
    int autotransformers = 0;
  };
  enum class Pattern : bool { common, opposed };

  void cut(const Cluster& cluster, std::size_t zone);
  [[nodiscard]] Ladder::Block cell_siemens(std::size_t cell, Pattern pattern) const;
  [[nodiscard]] Ladder ladder(const Cluster& cluster, NeutralEnd end, Pattern pattern) const;
  [[nodiscard]] std::vector<Phasor> drops(const Ladder& ladder) const;
  void feed_from_adjustable_end(const Ladder& common);

  double tracks_;
  std::vector<Node> nodes_;
  std::vector<Loops> loops_;  // of each cell
  std::vector<Phasor> common_ohm_;
  std::vector<Phasor> opposed_ohm_;
  std::vector<Phasor> shares_;
  Phasor through_siemens_;
};

}  // namespace railphase::detail
