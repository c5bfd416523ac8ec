#include "wiring.hpp"

#include <algorithm>
#include <cmath>

namespace railphase::detail {
namespace {

using Phasor = std::complex<double>;

// Places within a millimetre are one node. That moves no power by 1 W, whereas the admittance of a
// still shorter cell would drown its neighbours' in rounding.
constexpr double kSamePlaceKm = 1e-6;
// A sum or a difference of positions may round to just past the end that was meant.
constexpr double kEndSlackKm = 2e-9;
// An autotransformer with less leakage is an ideal one, and its admittance cannot overflow.
constexpr double kIdealOhm = 1e-12;

bool is_finite(Phasor value) { return std::isfinite(value.real()) && std::isfinite(value.imag()); }

// The loops as one track sees them when `others` more carry the same currents.
Loops coupled(const Loops& loops, double others) {
  const Phasor added = others * loops.between_tracks;
  if (loops.feeder == 0.0) {
    return {loops.catenary + added};
  }
  return {loops.catenary + added, loops.feeder + added, loops.catenary_feeder + added};
}

bool is_passive(const Loops& loops, bool has_feeder) {
  const Phasor catenary = loops.catenary;
  const Phasor feeder = has_feeder ? loops.feeder : catenary;
  const Phasor mutual = loops.catenary_feeder;
  return std::isnormal(std::norm(catenary)) && is_finite(feeder) && catenary.real() >= 0 &&
         feeder.real() >= 0 && mutual.real() * mutual.real() <= catenary.real() * feeder.real() &&
         catenary.imag() > 0 && mutual.imag() * mutual.imag() < catenary.imag() * feeder.imag();
}

void check_loops(const Loops& loops, int tracks, bool has_feeder) {
  require((loops.feeder != 0.0) == has_feeder && (has_feeder || loops.catenary_feeder == 0.0),
          "either all of a line's impedances have a feeder or none has");
  require(is_passive(loops, has_feeder) && is_finite(loops.between_tracks),
          "impedance_ohm_per_km must be passive: finite R >= 0 and X > 0, and a smaller mutual");
  require(tracks == 1 || (is_passive(coupled(loops, tracks - 1), has_feeder) &&
                          is_passive(coupled(loops, -1), has_feeder)),
          "the loops are not passive: between_tracks is too large");
}

}  // namespace

Loops loops_of(const Cluster& cluster) {
  return cluster.loops.value_or(Loops{cluster.impedance_ohm_per_km});
}

void check_wiring(const Cluster& cluster) {
  const bool has_feeder = loops_of(cluster).feeder != 0.0;
  check_loops(loops_of(cluster), cluster.tracks, has_feeder);
  require(
      2 * cluster.sections.size() + cluster.posts_km.size() + cluster.autotransformers_km.size() <=
          kMaxPlaces,
      "a cluster has at most 512 places: posts, autotransformers and ends of sections");
  const auto is_on_line = [&](double km) {
    return km >= -kEndSlackKm && km <= cluster.zones_km[0] + cluster.zones_km[1] + kEndSlackKm;
  };
  require(std::ranges::all_of(cluster.posts_km, is_on_line), "a post is off the line");
  require(std::ranges::all_of(cluster.autotransformers_km, is_on_line),
          "an autotransformer is off the line");
  require(has_feeder || cluster.autotransformers_km.empty(), "autotransformers need a feeder");
  const Phasor leakage = cluster.autotransformer_ohm;
  require(is_finite(leakage) && leakage.real() >= 0 && leakage.imag() >= 0,
          "autotransformer_ohm must have finite R >= 0 and X >= 0");
  for (const Section& section : cluster.sections) {
    require(is_on_line(section.from_km) && is_on_line(section.to_km), "a section is off the line");
    require(section.from_km < section.to_km, "a section's from_km must be below its to_km");
    check_loops(section.loops, cluster.tracks, has_feeder);
    for (const Section* other = cluster.sections.data(); other != &section; ++other) {
      require(std::min(section.to_km, other->to_km) <=
                  std::max(section.from_km, other->from_km) + kEndSlackKm,
              "sections overlap");
    }
  }
}

SolvedZone::SolvedZone(const Cluster& cluster, std::size_t zone, NeutralEnd end)
    : tracks_(cluster.tracks) {
  cut(cluster, zone);
  const Ladder common = ladder(cluster, end, Pattern::common);
  common_ohm_ = drops(common);
  opposed_ohm_ = tracks_ > 1 ? drops(ladder(cluster, end, Pattern::opposed)) : common_ohm_;
  shares_.assign(nodes_.size(), 1);
  if (end == NeutralEnd::fed) {
    feed_from_adjustable_end(common);
  }
}

Phasor SolvedZone::drop_ohm(std::size_t node, std::size_t other, bool same_track) const {
  const std::size_t index = node * nodes_.size() + other;
  return (common_ohm_[index] + (same_track ? tracks_ - 1 : -1) * opposed_ohm_[index]) / tracks_;
}

Phasor SolvedZone::cell_ohm(std::size_t cell, bool same_track) const {
  const Loops& loops = loops_[cell];
  return (same_track ? loops.catenary : loops.between_tracks) * (node_km(cell + 1) - node_km(cell));
}

std::array<Phasor, 4> SolvedZone::coupling_ohm(std::size_t nearer, std::size_t further,
                                               bool same_track) const {
  const auto drop = [&](std::size_t to_nearer, std::size_t to_further) {
    return drop_ohm(nearer + to_nearer, further + to_further, same_track);
  };
  // Within one cell, the wire between the nodes adds Z xi_nearer (1 - xi_further).
  const Phasor own = nearer == further ? cell_ohm(nearer, same_track) : 0.0;
  return {drop(0, 0), drop(1, 0) - drop(0, 0) + own, drop(0, 1) - drop(0, 0),
          drop(1, 1) - drop(1, 0) - drop(0, 1) + drop(0, 0) - own};
}

void SolvedZone::cut(const Cluster& cluster, std::size_t zone) {
  // From a position to the distance from this zone's neutral end, and back.
  const auto mirror = [&](double km) {
    return zone == 0 ? km : cluster.zones_km[0] + cluster.zones_km[1] - km;
  };
  std::vector<Node> places;
  for (const double km : cluster.posts_km) {
    places.push_back({mirror(km), true});
  }
  const auto& autotransformers = cluster.autotransformers_km;
  for (auto km = autotransformers.begin(); km != autotransformers.end(); ++km) {
    places.push_back({mirror(*km), false, std::find(autotransformers.begin(), km, *km) == km});
  }
  for (const Section& section : cluster.sections) {
    places.insert(places.end(), {{mirror(section.from_km)}, {mirror(section.to_km)}});
  }
  std::ranges::sort(places, {}, &Node::km);

  const double zone_km = cluster.zones_km[zone];
  nodes_.push_back({0});
  for (const Node& place : places) {
    // At the adjustable substation a place changes nothing, and beyond it lies the other zone.
    if (place.km < zone_km - kSamePlaceKm) {
      if (place.km > nodes_.back().km + kSamePlaceKm) {
        nodes_.push_back({place.km});
      }
      nodes_.back().post = nodes_.back().post || place.post;
      nodes_.back().autotransformers += place.autotransformers;
    }
  }
  nodes_.push_back({zone_km});
  for (std::size_t node = 1; node < nodes_.size(); ++node) {
    const double middle_km = mirror((node_km(node - 1) + node_km(node)) / 2);
    const auto section = std::ranges::find_if(cluster.sections, [&](const Section& each) {
      return each.from_km <= middle_km && middle_km < each.to_km;
    });
    loops_.push_back(section == cluster.sections.end() ? loops_of(cluster) : section->loops);
  }
}

Ladder::Block SolvedZone::cell_siemens(std::size_t cell, Pattern pattern) const {
  const Loops loops = coupled(loops_[cell], pattern == Pattern::common ? tracks_ - 1 : -1);
  const double length_km = node_km(cell + 1) - node_km(cell);
  if (loops.feeder == 0.0) {
    return {{{1.0 / (loops.catenary * length_km), 0}, {0, 0}}};
  }
  const Phasor sum = loops.catenary + loops.feeder;
  const Phasor difference = loops.feeder - loops.catenary;
  const Phasor mutual = loops.catenary_feeder;
  const Phasor scale = 1.0 / ((loops.catenary * loops.feeder - mutual * mutual) * length_km);
  return {{{(sum + 2.0 * mutual) * scale, difference * scale},
           {difference * scale, (sum - 2.0 * mutual) * scale}}};
}

Ladder SolvedZone::ladder(const Cluster& cluster, NeutralEnd end, Pattern pattern) const {
  const bool ideal = std::abs(cluster.autotransformer_ohm) < kIdealOhm;
  const Phasor shunt_siemens = ideal ? 0.0 : 1.0 / cluster.autotransformer_ohm;
  std::vector<Ladder::Node> nodes;
  for (const Node& node : nodes_) {
    const bool substation = &node == &nodes_.back() || (node.km == 0 && end == NeutralEnd::fed);
    const bool both = substation || (node.post && pattern == Pattern::opposed);
    const bool second = loops_[0].feeder == 0.0 || (ideal && node.autotransformers > 0);
    nodes.push_back(
        {{both, both || second}, shunt_siemens * static_cast<double>(node.autotransformers)});
  }
  std::vector<Ladder::Block> branches;
  branches.reserve(cells());
  for (std::size_t cell = 0; cell < cells(); ++cell) {
    branches.push_back(cell_siemens(cell, pattern));
  }
  return {nodes, branches};
}

std::vector<Phasor> SolvedZone::drops(const Ladder& ladder) const {
  std::vector<Phasor> ohm;
  ohm.reserve(nodes_.size() * nodes_.size());
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    for (const auto& [first, second] : ladder.solve(node, {1, 1})) {
      ohm.push_back(first + second);
    }
  }
  return ohm;
}

// By reciprocity, the voltages that 1 V at that end leaves along the line are the shares.
void SolvedZone::feed_from_adjustable_end(const Ladder& common) {
  const std::size_t last = cells() - 1;
  std::vector<Ladder::Pair> voltages = common.solve(last, cell_siemens(last, Pattern::common)[0]);
  voltages.back() = {1, 0};
  std::ranges::transform(voltages, shares_.begin(),
                         [](const Ladder::Pair& pair) { return pair[0] + pair[1]; });
  const Ladder::Pair first_cell = cell_siemens(0, Pattern::common)[0];
  through_siemens_ = tracks_ * (first_cell[0] * voltages[1][0] + first_cell[1] * voltages[1][1]);
}

}  // namespace railphase::detail
