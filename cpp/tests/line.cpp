// A whole line through the public API.
#include <doctest.h>

#include <cmath>
#include <complex>
#include <random>
#include <stdexcept>
#include <vector>

#include "support.hpp"

namespace railphase::tests {
namespace {

constexpr Converter kRealConverter{{0.1, 3}, 0.1, -0.05, 0.05, 0.02};
constexpr Substation kRealSubstations[] = {
    {0, 27.5, kRealConverter}, {40, 27.5, {}}, {80, 27, kRealConverter}};
constexpr double kBreakKm[] = {60};
constexpr Line kRealLine{.substations = kRealSubstations,
                         .ends_km = std::array{-8.0, 80.0},
                         .loops = kLoops,
                         .sections = kTunnel,
                         .posts_km = kPlacesKm,
                         .autotransformers_km = kPlacesKm,
                         .autotransformer_ohm = {0.1, 0.45},
                         .phase_breaks_km = kBreakKm};
constexpr double kDroops[] = {0.3, 0.2, 0.1};
constexpr std::size_t kLineSlots = 6;

// Every seventh row is very heavy, and some slots are empty.
std::vector<Train> trains_on_line(std::size_t rows, unsigned seed = 1) {
  std::mt19937_64 bits(seed);
  const auto share = [&] { return static_cast<double>(bits() >> 11U) * 0x1p-53; };
  std::vector<Train> trains;
  for (std::size_t slot = 0; slot < rows * kLineSlots; ++slot) {
    const double p_mw = (6 * share() - 2) * (slot / kLineSlots % 7 == 0 ? 30 : 1);
    const Train train{80 * share(), p_mw, p_mw / 8, share() < 0.5 ? 0 : 1};
    trains.push_back(share() < 0.1 ? Train{kNan} : train);
  }
  return trains;
}

struct SolvedLine {
  std::vector<std::complex<double>> substation_mva;
  std::vector<double> busbar_kv;
  std::vector<double> train_voltage_kv;
  std::vector<std::complex<double>> train_mva;
  std::vector<double> loss_mw;
  std::vector<Status> status;

  SolvedLine(const Line& line, std::span<const Train> trains, const LineControl& control,
             const std::optional<CurrentLimit>& limit = {}, std::size_t threads = 1)
      : substation_mva(trains.size() / kLineSlots * line.substations.size()),
        busbar_kv(substation_mva.size()),
        train_voltage_kv(trains.size()),
        train_mva(trains.size()),
        loss_mw(trains.size() / kLineSlots),
        status(loss_mw.size()) {
    constexpr std::ptrdiff_t kSlot = sizeof(Train);
    constexpr std::ptrdiff_t kRow = sizeof(Train) * kLineSlots;
    const Train& first = trains.front();
    line_flow(line,
              {status.size(),
               kLineSlots,
               {&first.position_km, kRow, kSlot},
               {&first.p_mw, kRow, kSlot},
               {&first.q_mvar, kRow, kSlot},
               {&first.track, kRow, kSlot}},
              control, limit,
              {substation_mva.data(), busbar_kv.data(), train_voltage_kv.data(), train_mva.data(),
               loss_mw.data(), status.data()},
              {Model::exact, threads, {}});
  }
};

TEST_CASE("an ideal line has its cluster's flow") {
  const std::vector<Train> trains = trains_on_line(2);
  const Train* const light = &trains[kLineSlots];
  const Substation ideal[] = {{0}, {40}, {80}};
  const double angles_deg[] = {0, 1.5, 0};
  const SolvedLine line({ideal}, {light, kLineSlots}, Angles{{angles_deg, 0, sizeof(double)}});

  std::complex<double> neutral_mva[2];
  std::complex<double> adjustable_mva[2];
  double voltage_kv[kLineSlots];
  double active_mw[2];
  double reactive_mvar[2];
  double loss_mw = 0;
  Status status{};
  constexpr std::ptrdiff_t kSlot = sizeof(Train);
  power_flow(
      {},
      {1,
       kLineSlots,
       {&light->position_km, 0, kSlot},
       {&light->p_mw, 0, kSlot},
       {&light->q_mvar, 0, kSlot},
       {&light->track, 0, kSlot}},
      {&angles_deg[1]},
      {neutral_mva, adjustable_mva, voltage_kv, active_mw, reactive_mvar, &loss_mw, &status});
  CHECK(std::abs(line.substation_mva[0] - neutral_mva[0]) < 1e-5);
  CHECK(std::abs(line.substation_mva[1] - adjustable_mva[0] - adjustable_mva[1]) < 1e-5);
  CHECK(std::abs(line.loss_mw[0] - loss_mw) < 1e-5);
}

TEST_CASE("threads and neighbours leave a line's rows alone") {
  const std::vector<Train> trains = trains_on_line(6000);
  for (const LineControl& control : {LineControl{Angles{}}, LineControl{Droop{kDroops, kDroops}},
                                     LineControl{FrequencyDroop{kDroops}}}) {
    const SolvedLine all(kRealLine, trains, control, {}, 2);
    CHECK(std::ranges::count(all.status, Status::collapse) > 0);
    for (std::size_t row = 0; row < all.status.size(); row += 97) {
      const SolvedLine one(kRealLine, {&trains[row * kLineSlots], kLineSlots}, control);
      CHECK(one.status[0] == all.status[row]);
      CHECK(std::ranges::equal(std::as_bytes(std::span(one.substation_mva)),
                               std::as_bytes(std::span(&all.substation_mva[3 * row], 3))));
    }
  }
}

TEST_CASE("trains with a limit never collapse a line") {
  const SolvedLine solved(kRealLine, trains_on_line(200), Droop{kDroops}, CurrentLimit{900});
  CHECK(std::ranges::count(solved.status, Status::ok) == 200);
}

TEST_CASE("a bad line, control, limit or train is refused") {
  std::vector<Train> trains = trains_on_line(1);
  for (const std::vector<double>& breaks_km : {std::vector{40.0}, {10.0, 20.0}, {-4.0}, {kNan}}) {
    Line line = kRealLine;
    line.phase_breaks_km = breaks_km;
    CHECK_THROWS_AS(SolvedLine(line, trains, Angles{}), std::invalid_argument);
  }
  const double negative[] = {0, -1, 0};
  CHECK_THROWS_AS(SolvedLine({}, trains, Angles{}), std::invalid_argument);
  CHECK_THROWS_AS(SolvedLine(kRealLine, trains, Droop{negative}), std::invalid_argument);
  CHECK_THROWS_AS(SolvedLine(kRealLine, trains, Droop{kBreakKm}), std::invalid_argument);
  CHECK_THROWS_AS(SolvedLine(kRealLine, trains, Angles{}, CurrentLimit{500, 17}),
                  std::invalid_argument);
  trains[2] = {81, 1};
  CHECK_THROWS_AS(SolvedLine(kRealLine, trains, Angles{}), InvalidTrain);
}

}  // namespace
}  // namespace railphase::tests
