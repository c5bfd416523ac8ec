#include "network.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "wiring.hpp"

namespace railphase::detail {
namespace {

using Phasor = std::complex<double>;

bool is_length(double km) { return km > 0 && km < kMaxZoneKm; }
bool is_voltage(double kv) { return kv > 0 && kv < kMaxVoltageKv; }
PlainComplex plain(Phasor value) { return {value.real(), value.imag()}; }

// Wiring that changes nothing, such as a post on one track, leaves a cluster plain.
bool has_wiring(const Cluster& cluster) {
  const Loops loops = loops_of(cluster);
  return loops.feeder != 0.0 || !cluster.sections.empty() ||
         (cluster.tracks > 1 && (loops.between_tracks != 0.0 || !cluster.posts_km.empty()));
}

// Between the cells `nearer` and `further`, from the drops between the nodes at their ends.
Coupling couple(const SolvedZone& zone, std::size_t nearer, std::size_t further, bool same_track,
                double per_squared_kv) {
  Coupling coupling{};
  std::ranges::transform(zone.coupling_ohm(nearer, further, same_track), coupling.term,
                         [&](Phasor ohm) { return plain(ohm * per_squared_kv); });
  return coupling;
}

}  // namespace

void refuse(const char* rule) { throw std::invalid_argument(rule); }

OwnedNetwork::OwnedNetwork(const Cluster& cluster, NeutralEnd end) {
  const auto [first_km, second_km] = cluster.zones_km;
  require(is_length(first_km) && (second_km == 0 || is_length(second_km)),
          "zones_km must be above 0 and below 1000");
  require(cluster.tracks >= 1 && cluster.tracks <= kMaxTracks, "tracks must be from 1 to 32");
  require(is_voltage(cluster.voltage_kv), "voltage_kv must be above 0 and below 1000");
  require(cluster.train_impedance_ohm > 0, "train_impedance_ohm must be above 0");
  check_wiring(cluster);

  network_.zones = cluster.zone_count();
  network_.tracks = cluster.tracks;
  network_.adjustable_km = first_km;
  network_.length_km = first_km + second_km;
  network_.furthest_km = network_.length_km * (1 + 4 * std::numeric_limits<double>::epsilon());
  network_.branch_mva = cluster.voltage_kv * cluster.voltage_kv / cluster.train_impedance_ohm;
  network_.voltage_kv = cluster.voltage_kv;
  network_.wired = has_wiring(cluster) || end == NeutralEnd::open;
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    // A missing zone repeats the first, so that lanes may compute with either.
    const std::size_t own = zone < network_.zones ? zone : 0;
    const double neutral_kv = cluster.neutral_kv[own];
    require(neutral_kv == 0 || is_voltage(neutral_kv), "neutral_kv must be from 0 to below 1000");
    network_.share_per_km[zone] = 1 / cluster.zones_km[own];
    network_.neutral_voltage[zone] = neutral_kv == 0 ? 1 : neutral_kv / cluster.voltage_kv;
    network_.wired = network_.wired || network_.neutral_voltage[zone] != 1;
  }
  if (network_.wired) {
    lay_wired(cluster, end);
  } else {
    lay_plain(cluster, loops_of(cluster).catenary);
  }
}

void OwnedNetwork::lay_plain(const Cluster& cluster, Phasor impedance_ohm_per_km) {
  const double ohm_per_km = std::sqrt(std::norm(impedance_ohm_per_km));
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    const double zone_km = cluster.zones_km[zone < network_.zones ? zone : 0];
    network_.drop_per_mva[zone] = ohm_per_km * zone_km / (cluster.voltage_kv * cluster.voltage_kv);
    network_.through_mva[zone] = {network_.tracks / network_.drop_per_mva[zone], 0};
  }
  network_.cos_theta = impedance_ohm_per_km.real() / ohm_per_km;
  network_.sin_theta = impedance_ohm_per_km.imag() / ohm_per_km;
  network_.impedance_deg = std::arg(impedance_ohm_per_km) / kRadiansPerDegree;
}

void OwnedNetwork::lay_wired(const Cluster& cluster, NeutralEnd end) {
  const double squared_kv = cluster.voltage_kv * cluster.voltage_kv;
  network_.cos_theta = 1;
  network_.impedance_deg = 180;
  couplings_.emplace_back();
  for (std::size_t zone = 0; zone < network_.zones; ++zone) {
    const SolvedZone solved(cluster, zone, end);
    const std::size_t count = solved.cells();
    const double zone_km = cluster.zones_km[zone];
    for (std::size_t cell = 0; cell < count; ++cell) {
      const Phasor share = solved.supplied_share(cell);
      // A row holds only the cells from this one on, so it starts before its first entry.
      cells_.push_back({solved.node_km(cell) / zone_km,
                        zone_km / (solved.node_km(cell + 1) - solved.node_km(cell)),
                        {plain(share), plain(solved.supplied_share(cell + 1) - share)},
                        static_cast<double>(couplings_.size() - 2 * cell),
                        static_cast<double>(2 * cell)});
      for (std::size_t further = cell; further < count; ++further) {
        for (const bool same_track : {false, true}) {
          couplings_.push_back(couple(solved, cell, further, same_track, 1 / squared_kv));
        }
      }
    }
    network_.first_cell[zone + 1] = cells_.size();
    network_.through_mva[zone] = plain(solved.through_siemens() * squared_kv);
    network_.impedance_deg =
        std::min(network_.impedance_deg, -std::arg(solved.through_siemens()) / kRadiansPerDegree);
  }
  if (network_.zones == 1) {
    network_.through_mva[1] = network_.through_mva[0];
  }
  network_.cells = cells_.data();
  network_.couplings = couplings_.data();
}

}  // namespace railphase::detail
