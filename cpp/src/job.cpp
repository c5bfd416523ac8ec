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

constexpr double kNoSetPoint = 0;

// Calls `check` with each value of a table that has one a row.
template <class Check>
void check_each(Strided<double> values, std::size_t rows, Check check) {
  const std::size_t distinct = values.row_stride_bytes == 0 && rows > 0 ? 1 : rows;
  for (std::size_t row = 0; row < distinct; ++row) {
    check(entry(values, row));
  }
}

void check_set_points(Mode mode, Strided<double> set_point, std::size_t rows) {
  const double most = mode == Mode::fixed_angle ? kMaxAngleDeg : std::numeric_limits<double>::max();
  const double least = mode == Mode::power_distribution ? 0 : -most;
  check_each(set_point, rows, [&](double value) {
    if (!(value >= least && value <= most)) {
      require(std::isfinite(value), "a set point must be finite");
      require(mode != Mode::power_distribution, "a ratio must not be negative");
      refuse("an angle must be within 180 degrees of 0");
    }
  });
}

void check_voltage(double kv) {
  require(kv > 0 && kv < kMaxVoltageKv, "voltage_kv must be above 0 and below 1000");
}

ZoneRange make_zone_range(const Network& network, ZoneChoice zone) {
  if (!zone) {
    return {0, network.zones};
  }
  require(*zone < network.zones, "zone must be one that the cluster has, counted from 0");
  return {*zone, *zone + 1};
}

inline void add_rating(Rules& rules, std::size_t converter, double rating_mva) {
  require(rating_mva > 0, "a rating must be above 0");
  rating_mva = std::clamp(rating_mva, 1 / kNoLimit, kNoLimit);
  const std::size_t rating = rules.ratings++;
  rules.converter[rating] = static_cast<std::uint8_t>(converter);
  rules.rating_mva[rating] = rating_mva;
  rules.per_squared_rating[rating] = rating_mva < kNoLimit ? 1 / (rating_mva * rating_mva) : 0;
  rules.rated = rules.rated || rating_mva < kNoLimit;
}

void set_ratings(Rules& rules, const Network& network, const Limits& limits) {
  add_rating(rules, 0, limits.adjustable_mva);
  for (std::size_t zone = 0; zone < network.zones; ++zone) {
    add_rating(rules, 1 + zone, limits.neutral_mva[zone]);
  }
}

void set_voltage_range(Rules& rules, const Network& network, const Limits& limits) {
  const double own_kv = network.voltage_kv;
  const std::array<double, 2> ends_kv = limits.voltage_kv.value_or(std::array{own_kv, own_kv});
  require(ends_kv[0] <= own_kv && own_kv <= ends_kv[1],
          "the range voltage_kv must hold the adjustable substation's own voltage");
  for (std::size_t end = 0; end < 2; ++end) {
    check_voltage(ends_kv[end]);
    rules.voltage_kv[end] = ends_kv[end];
    rules.voltage_offset[end] = (ends_kv[end] - own_kv) / own_kv;
  }
  rules.moves_voltage = ends_kv[0] < ends_kv[1] && rules.limit[kReactive] < kNoLimit;
}

Rules make_rules(const Network& network, Model model, const Limits& limits) {
  // Python checks this first, with an arc tangent that may round the other way.
  constexpr double kRoundingDeg = 1e-9;
  const auto [lower_deg, upper_deg] = limits.angle_deg;
  require(limits.active_mw >= 0, "active_mw must be 0 or more");
  require(limits.reactive_mvar >= 0, "reactive_mvar must be 0 or more");
  require(lower_deg <= upper_deg, "angle_deg must hold the lower end, then the upper");
  require(std::max(-lower_deg, upper_deg) <=
              std::max(network.impedance_deg - kRangeClearanceDeg + kRoundingDeg, 0.0),
          "angle_deg must stay 15 degrees below the line's impedance angle, atan(X/R), where "
          "power stops rising with the angle");
  require(limits.margin >= 0 && limits.margin <= 1, "margin must be from 0 to 1");
  Rules rules{};
  rules.limit[kActive] = std::min(limits.active_mw, kNoLimit);
  rules.limit[kReactive] = std::min(limits.reactive_mvar, kNoLimit);
  rules.lower_deg = lower_deg;
  rules.upper_deg = upper_deg;
  rules.margin = limits.margin;
  rules.watched = rules.targeted = {0, network.zones};
  rules.mode = Mode::max_consumption;
  set_ratings(rules, network, limits);
  set_voltage_range(rules, network, limits);
  require(model == Model::exact || !(rules.rated || limits.voltage_kv),
          "the equivalent model cannot hold ratings or a voltage range");
  return rules;
}

Job start_job(Task task, const Network& network, Model model, const TrainBatch& trains) {
  check_network(network, model, trains.slots);
  return {task, model, network, {}, trains, {&kNoSetPoint}, {}, {}, {}, false};
}

}  // namespace

Job flow_job(const Network& network, Model model, const TrainBatch& trains,
             Strided<double> angle_deg, Strided<double> voltage_kv) {
  Job job = start_job(Task::flow, network, model, trains);
  check_set_points(Mode::fixed_angle, angle_deg, trains.rows);
  if (voltage_kv.data != nullptr) {
    check_each(voltage_kv, trains.rows, [&](double kv) {
      check_voltage(kv);
      require(model == Model::exact || kv == network.voltage_kv,
              "the equivalent model cannot hold another voltage_kv than the cluster's own");
    });
  }
  job.set_point = angle_deg;
  job.voltage_kv = voltage_kv;
  return job;
}

Job domain_job(const Network& network, Model model, const TrainBatch& trains, const Limits& limits,
               ZoneChoice zone) {
  Job job = start_job(Task::domain, network, model, trains);
  job.rules = make_rules(network, model, limits);
  job.rules.watched = make_zone_range(network, zone);
  return job;
}

Job dispatch_job(const Network& network, Model model, const TrainBatch& trains,
                 const Limits& limits) {
  Job job = start_job(Task::dispatch, network, model, trains);
  job.rules = make_rules(network, model, limits);
  return job;
}

void set_mode(Job& job, Mode mode, Strided<double> set_point, ZoneChoice zone) {
  job.set_point = mode == Mode::max_consumption ? Strided<double>{&kNoSetPoint} : set_point;
  check_set_points(mode, job.set_point, job.trains.rows);
  job.rules.mode = mode;
  job.rules.targeted = make_zone_range(job.network, zone);
  job.chooses_angle = mode != Mode::fixed_angle;
}

void add_stub(Job& job, std::size_t converter, double rating_mva) {
  require(converter <= job.network.zones, "a stub's converter must be one that the cluster has");
  require(job.rules.ratings <= job.network.zones + kMaxStubs, "a cluster feeds at most two stubs");
  add_rating(job.rules, converter, rating_mva);
}

void check_network(const Network& network, Model model, std::size_t slots) {
  require(slots <= kMaxTrains, "a scenario holds at most 4096 trains");
  require(!network.wired || slots <= kMaxWiredTrains,
          "a scenario on a wired cluster holds at most 512 trains");
  require(!network.wired || model == Model::exact,
          "the equivalent model cannot hold wiring, or substations of different voltages");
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
