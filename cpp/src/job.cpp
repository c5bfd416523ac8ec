#include "job.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string>

namespace railphase {

InvalidTrain::InvalidTrain(std::size_t row, std::size_t slot, const char* field, double value)
    : std::invalid_argument(std::string(field) + " is " + std::to_string(value) + " in row " +
                            std::to_string(row) + " (train " + std::to_string(slot) +
                            "): outside its range"),
      row_(row) {}

namespace detail {
namespace {

// Power stops rising with the angle at the impedance angle, and sooner under load.
constexpr double kRangeClearanceDeg = 15;

void require(bool holds, const char* rule) {
  if (!holds) {
    throw std::invalid_argument(rule);
  }
}

bool is_size(double value) { return value > 0 && value < 1000; }

}  // namespace

Network make_network(const Cluster& cluster) {
  const auto [first_km, second_km] = cluster.zones_km;
  const auto impedance = cluster.impedance_ohm_per_km;
  const double ohm_per_km = std::sqrt(std::norm(impedance));
  require(is_size(first_km) && (second_km == 0 || is_size(second_km)),
          "zones_km must be above 0 and below 1000");
  require(cluster.tracks >= 1 && cluster.tracks <= kMaxTracks, "tracks must be from 1 to 32");
  require(is_size(cluster.voltage_kv), "voltage_kv must be above 0 and below 1000");
  require(impedance.real() >= 0 && impedance.imag() > 0 && std::isnormal(ohm_per_km),
          "impedance_ohm_per_km must have finite R >= 0 and X > 0");
  require(cluster.train_impedance_ohm > 0, "train_impedance_ohm must be above 0");

  const double voltage_squared = cluster.voltage_kv * cluster.voltage_kv;
  Network network{};
  network.zones = cluster.zone_count();
  network.tracks = cluster.tracks;
  network.adjustable_km = first_km;
  network.length_km = first_km + second_km;
  network.furthest_km = network.length_km * (1 + 4 * std::numeric_limits<double>::epsilon());
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    // A missing zone repeats the first, so that lanes may compute with either.
    const double zone_km = zone < network.zones ? cluster.zones_km[zone] : first_km;
    network.share_per_km[zone] = 1 / zone_km;
    network.drop_per_mva[zone] = ohm_per_km * zone_km / voltage_squared;
    network.through_mva[zone] = network.tracks / network.drop_per_mva[zone];
  }
  network.cos_theta = impedance.real() / ohm_per_km;
  network.sin_theta = impedance.imag() / ohm_per_km;
  network.branch_mva = voltage_squared / cluster.train_impedance_ohm;
  network.voltage_kv = cluster.voltage_kv;
  return network;
}

Rules make_rules(const Cluster& cluster, const Limits& limits) {
  const auto [lower_deg, upper_deg] = limits.angle_deg;
  const double theta_deg = std::arg(cluster.impedance_ohm_per_km) / kRadiansPerDegree;
  require(limits.active_mw >= 0, "active_mw must be 0 or more");
  require(limits.reactive_mvar >= 0, "reactive_mvar must be 0 or more");
  require(lower_deg <= upper_deg, "angle_deg must hold the lower end, then the upper");
  require(std::max(-lower_deg, upper_deg) <= std::max(theta_deg - kRangeClearanceDeg, 0.0),
          "angle_deg must stay 15 degrees below the line's impedance angle, atan(X/R), where "
          "power stops rising with the angle");
  require(limits.margin >= 0 && limits.margin <= 1, "margin must be from 0 to 1");
  const ZoneRange all{0, cluster.zone_count()};
  return {{std::min(limits.active_mw, kNoLimit), std::min(limits.reactive_mvar, kNoLimit)},
          lower_deg,
          upper_deg,
          limits.margin,
          all,
          all,
          Mode::max_consumption};
}

ZoneRange make_zone_range(const Network& network, ZoneChoice zone) {
  if (!zone) {
    return {0, network.zones};
  }
  require(*zone < network.zones, "zone must be one that the cluster has, counted from 0");
  return {*zone, *zone + 1};
}

void check_slots(std::size_t slots) {
  require(slots <= kMaxTrains, "a scenario holds at most 4096 trains");
}

void check_set_points(Mode mode, Strided<double> set_point, std::size_t rows) {
  const std::size_t distinct = set_point.row_stride_bytes == 0 && rows > 0 ? 1 : rows;
  for (std::size_t row = 0; row < distinct; ++row) {
    const double value = entry(set_point, row);
    require(std::isfinite(value), "a set point must be finite");
    require(mode != Mode::power_distribution || value >= 0, "a ratio must not be negative");
    require(mode != Mode::fixed_angle || std::abs(value) <= 180,
            "an angle must be within 180 degrees of 0");
  }
}

void set_mode(Job& job, Mode mode, Strided<double> set_point, ZoneChoice zone) {
  static constexpr double kUnused = 0;
  job.set_point = mode == Mode::max_consumption ? Strided<double>{&kUnused} : set_point;
  check_set_points(mode, job.set_point, job.trains.rows);
  job.rules.mode = mode;
  job.rules.targeted = make_zone_range(job.network, zone);
  job.chooses_angle = mode != Mode::fixed_angle;
}

void check_train(const Network& network, const Train& train, std::size_t row, std::size_t slot) {
  if (std::isnan(train.position_km) && !(std::abs(train.p_mw) > 0)) {
    return;
  }
  const auto check = [&](const char* field, double value, double lowest, double highest) {
    if (!(value >= lowest && value <= highest)) {
      throw InvalidTrain(row, slot, field, value);
    }
  };
  check("position_km", train.position_km, 0, network.furthest_km);
  check("p_mw", train.p_mw, -kMaxTrainPowerMw, kMaxTrainPowerMw);
  check("q_mvar", train.q_mvar, -kMaxTrainPowerMw, kMaxTrainPowerMw);
  check("track", static_cast<double>(train.track), 0, network.tracks - 1);
}

void report_invalid_train(const Job& job) {
  const TrainBatch& trains = job.trains;
  for (std::size_t row = 0; row < trains.rows; ++row) {
    for (std::size_t slot = 0; slot < trains.slots; ++slot) {
      check_train(job.network,
                  {entry(trains.position_km, row, slot), entry(trains.p_mw, row, slot),
                   entry(trains.q_mvar, row, slot), entry(trains.track, row, slot)},
                  row, slot);
    }
  }
  throw std::invalid_argument("the trains were changed during the call");
}

}  // namespace detail
}  // namespace railphase
