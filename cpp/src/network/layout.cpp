#include "network/layout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "wiring.hpp"

namespace railphase::network {
namespace {

using detail::require;

bool is_amount(double value) { return value >= 0 && std::isfinite(value); }

void check_substation(const Substation& substation) {
  const Converter& converter = substation.converter;
  require(substation.voltage_kv > 0 && substation.voltage_kv < detail::kMaxVoltageKv,
          "voltage_kv must be above 0 and below 1000");
  require(is_amount(converter.impedance_ohm.real()) && is_amount(converter.impedance_ohm.imag()),
          "a converter's impedance_ohm must have finite R >= 0 and X >= 0");
  require(std::abs(converter.angle_error_deg) <= detail::kMaxAngleDeg,
          "angle_error_deg must be within 180");
  require(std::abs(converter.voltage_error_kv) < substation.voltage_kv,
          "voltage_error_kv must be smaller than voltage_kv");
  require(is_amount(converter.no_load_mw), "no_load_mw must be finite and not negative");
  require(converter.loss_share >= 0 && converter.loss_share <= 1, "loss_share must be from 0 to 1");
}

// The distances from the origin of the places that lie in a stretch. One at an end lies in both.
std::vector<double> distances_km(std::span<const double> places_km, double origin_km,
                                 double end_km) {
  const auto [low_km, high_km] = std::minmax(origin_km, end_km);
  std::vector<double> inside_km;
  for (const double km : places_km) {
    if (km >= low_km - kSlackKm && km <= high_km + kSlackKm) {
      inside_km.push_back(std::abs(std::clamp(km, low_km, high_km) - origin_km));
    }
  }
  return inside_km;
}

std::vector<Section> sections_within(const Line& line, double origin_km, double end_km) {
  const auto [low_km, high_km] = std::minmax(origin_km, end_km);
  std::vector<Section> inside;
  for (const Section& section : line.sections) {
    const double from_km = std::max(section.from_km, low_km);
    const double to_km = std::min(section.to_km, high_km);
    if (to_km - from_km > kSlackKm) {
      const double one_km = std::abs(from_km - origin_km);
      const double other_km = std::abs(to_km - origin_km);
      inside.push_back({std::min(one_km, other_km), std::max(one_km, other_km), section.loops});
    }
  }
  return inside;
}

}  // namespace

Stretch::Stretch(const Line& line, double origin_km, std::array<std::size_t, 2> busbars)
    : busbars_(busbars),
      origin_km_(origin_km),
      reversed_(origin_km > line.substations[busbars[1]].position_km) {
  const double end_km = line.substations[busbars[1]].position_km;
  const double length_km = std::abs(end_km - origin_km);
  require(length_km < detail::kMaxZoneKm, "a zone or a stub must be shorter than 1000 km");
  const std::vector<Section> sections = sections_within(line, origin_km, end_km);
  const std::vector<double> posts_km = distances_km(line.posts_km, origin_km, end_km);
  const std::vector<double> autotransformers_km =
      distances_km(line.autotransformers_km, origin_km, end_km);
  const Cluster alone{.zones_km = {length_km, 0},
                      .tracks = line.tracks,
                      .loops = line.loops,
                      .sections = sections,
                      .posts_km = posts_km,
                      .autotransformers_km = autotransformers_km,
                      .autotransformer_ohm = line.autotransformer_ohm};
  detail::check_wiring(alone);
  const detail::SolvedZone zone(alone, 0,
                                is_stub() ? detail::NeutralEnd::open : detail::NeutralEnd::fed);
  through_siemens_ = zone.through_siemens();
  const std::size_t cells = zone.cells();
  for (std::size_t node = 0; node <= cells; ++node) {
    nodes_km_.push_back(zone.node_km(node));
    shares_.push_back(zone.supplied_share(node));
  }
  couplings_ohm_.resize(2 * cells * cells);
  for (std::size_t nearer = 0; nearer < cells; ++nearer) {
    for (std::size_t further = nearer; further < cells; ++further) {
      const std::size_t pair = 2 * (nearer * cells + further);
      couplings_ohm_[pair] = zone.coupling_ohm(nearer, further, false);
      couplings_ohm_[pair + 1] = zone.coupling_ohm(nearer, further, true);
    }
  }
}

Place Stretch::place(double chainage_km) const {
  const double km = std::clamp(reversed_ ? origin_km_ - chainage_km : chainage_km - origin_km_, 0.0,
                               nodes_km_.back());
  const auto end = std::lower_bound(nodes_km_.begin() + 1, nodes_km_.end() - 1, km);
  return {static_cast<std::size_t>(end - nodes_km_.begin()) - 1,
          (km - end[-1]) / (end[0] - end[-1])};
}

Phasor Stretch::drop_ohm(Place one, Place other, bool same_track) const {
  if (std::pair(other.cell, other.along) < std::pair(one.cell, one.along)) {
    std::swap(one, other);
  }
  const std::size_t pair = one.cell * (nodes_km_.size() - 1) + other.cell;
  const auto& term = couplings_ohm_[2 * pair + static_cast<std::size_t>(same_track)];
  return term[0] + term[1] * one.along + (term[2] + term[3] * one.along) * other.along;
}

PlainStretch Stretch::plain() const {
  return {.busbars = {busbars_[0], busbars_[1]},
          .second_side = reversed_ ? 1U : 0U,
          .cells = nodes_km_.size() - 1,
          .origin_km = origin_km_,
          .through_siemens = as_plain(through_siemens_),
          .nodes_km = nodes_km_.data(),
          .shares = reinterpret_cast<const double*>(shares_.data()),
          .couplings_ohm = reinterpret_cast<const double*>(couplings_ohm_.data())};
}

Layout::Layout(const Line& line)
    : substations_(line.substations.begin(), line.substations.end()),
      joins_next_(substations_.size()),
      tracks_(line.tracks) {
  require(!substations_.empty(), "a line needs a substation");
  require(tracks_ >= 1 && tracks_ <= kMaxTracks, "tracks must be from 1 to 32");
  for (const Substation& substation : substations_) {
    check_substation(substation);
    nominal_kv_ = std::max(nominal_kv_, substation.voltage_kv);
  }
  const std::size_t last = substations_.size() - 1;
  const auto km_of = [&](std::size_t substation) { return substations_[substation].position_km; };
  ends_km_ = line.ends_km.value_or(std::array{km_of(0), km_of(last)});
  require(ends_km_[0] <= km_of(0) + kSlackKm && ends_km_[1] >= km_of(last) - kSlackKm,
          "ends_km must reach the end substations");
  const auto is_on_line = [&](double km) { return holds(km); };
  require(std::ranges::all_of(line.posts_km, is_on_line), "a post is off the line");
  require(std::ranges::all_of(line.autotransformers_km, is_on_line),
          "an autotransformer is off the line");
  for (const Section& section : line.sections) {
    require(holds(section.from_km) && holds(section.to_km), "a section is off the line");
    require(section.from_km < section.to_km, "a section's from_km must be below its to_km");
  }
  for (const double km : line.phase_breaks_km) {
    require(km >= km_of(0) && km <= km_of(last),
            "a phase break leaves a part without a substation");
  }

  const auto add = [&](double origin_km, std::size_t first, std::size_t second) {
    stretches_.emplace_back(line, origin_km, std::array{first, second});
    borders_km_.push_back(std::max(origin_km, km_of(second)));
  };
  if (ends_km_[0] < km_of(0) - kSlackKm) {
    add(ends_km_[0], 0, 0);
  }
  for (std::size_t low = 0; low < last; ++low) {
    const double low_km = km_of(low);
    const double high_km = km_of(low + 1);
    require(low_km < high_km, "the substations must be listed by rising chainage");
    std::optional<double> break_km;
    for (const double km : line.phase_breaks_km) {
      require(std::min(std::abs(km - low_km), std::abs(km - high_km)) > kSlackKm,
              "a phase break is at a substation");
      if (km > low_km && km < high_km) {
        require(break_km.value_or(km) == km, "two phase breaks leave a part without a substation");
        break_km = km;
      }
    }
    if (break_km) {
      add(*break_km, low, low);
      add(*break_km, low + 1, low + 1);
      continue;
    }
    if (!stretches_.empty() && stretches_.back().is_stub()) {
      borders_km_.back() = std::nextafter(low_km, -std::numeric_limits<double>::infinity());
    }
    add(low_km, low, low + 1);
    joins_next_[low] = true;
  }
  if (ends_km_[1] > km_of(last) + kSlackKm) {
    add(ends_km_[1], last, last);
  }
  require(!stretches_.empty(), "the line has no length");
  fill_buckets();
}

void Layout::fill_buckets() {
  const std::size_t buckets = 4 * stretches_.size();
  buckets_per_km_ = static_cast<double>(buckets) / std::max(ends_km_[1] - ends_km_[0], 1.0);
  borders_km_.back() = std::numeric_limits<double>::infinity();
  for (std::size_t bucket = 0, stretch = 0; bucket <= buckets; ++bucket) {
    while (stretch + 1 < stretches_.size() && bucket_of(borders_km_[stretch]) < bucket) {
      ++stretch;
    }
    first_stretch_.push_back(stretch);
  }
}

}  // namespace railphase::network
