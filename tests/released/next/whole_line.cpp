// Fills every aggregate of line.hpp by position, as a program written against this release may. A
// field that is inserted, removed or moved breaks the build or a check here.
#include <cmath>
#include <cstdio>
#include <railphase/railphase.hpp>

namespace rp = railphase;
using Complex = std::complex<double>;

#define EXPECT(condition)                                   \
  if (!(condition)) {                                       \
    std::printf("line %d: not %s\n", __LINE__, #condition); \
    return 1;                                               \
  }

static_assert(rp::kMaxZoneTrains >= 512);

constexpr rp::Converter kConverter{{0.1, 3}, 0.2, -0.3, 0.05, 0.02};
static_assert(kConverter.impedance_ohm == Complex(0.1, 3) && kConverter.angle_error_deg == 0.2 &&
              kConverter.voltage_error_kv == -0.3 && kConverter.no_load_mw == 0.05 &&
              kConverter.loss_share == 0.02);

constexpr rp::Substation kSubstations[] = {{0, 27, kConverter}, {40, 27.2, {}}, {80, 27.4, {}}};
static_assert(kSubstations[1].position_km == 40 && kSubstations[1].voltage_kv == 27.2);

constexpr rp::CurrentLimit kLimit{100, 22, 17, 30, 28, 29.5};
static_assert(kLimit.max_a == 100 && kLimit.knee_kv == 22 && kLimit.lowest_kv == 17 &&
              kLimit.auxiliary_a == 30 && kLimit.braking_knee_kv == 28 &&
              kLimit.highest_kv == 29.5);

constexpr rp::Loops kLoops{{0.207, 0.454}, {0.115, 0.577}, {0.05, 0.166}, {0.02, 0.05}};
constexpr rp::Section kSections[] = {{5, 9, kLoops}};
constexpr double kPostsKm[] = {20};
constexpr double kAutotransformersKm[] = {10, 30};
constexpr double kBreaksKm[] = {60};
constexpr rp::Line kLine{kSubstations, std::array{-5.0, 85.0}, 3,           kLoops,   kSections,
                         kPostsKm,     kAutotransformersKm,    {0.1, 0.45}, kBreaksKm};
static_assert(kLine.tracks == 3 && kLine.posts_km[0] == 20 && kLine.autotransformers_km[0] == 10 &&
              kLine.phase_breaks_km[0] == 60);

int main() {
  const rp::Train train{15, 6, 0, 2};
  const rp::TrainBatch trains{
      1, 1, {&train.position_km}, {&train.p_mw}, {&train.q_mvar}, {&train.track}};
  Complex substation_mva[3], train_mva, side_mva[6];
  double busbar_kv[3], train_voltage_kv, loss_mw, converter_loss_mw[3];
  rp::Status status;
  const rp::LineFlowOutput output{substation_mva, busbar_kv, &train_voltage_kv, &train_mva,
                                  &loss_mw,       &status,   converter_loss_mw, side_mva};
  const auto near = [](auto one, auto other) { return std::abs(one - other) < 1e-5; };

  const double angle_deg = 1, voltage_kv = 26;
  rp::line_flow(kLine, trains, rp::Angles{{&angle_deg}, {&voltage_kv}}, kLimit, output);
  EXPECT(status == rp::Status::ok && near(busbar_kv[1], 26.0));
  EXPECT(near(train_mva.real(), 0.1 * train_voltage_kv));
  EXPECT(near((substation_mva[0] + substation_mva[1] - train_mva).real(), loss_mw));
  EXPECT(near(side_mva[1], substation_mva[0]) && near(side_mva[2], substation_mva[1]));
  EXPECT(converter_loss_mw[0] > 0.05 && converter_loss_mw[1] == 0);

  const double first[] = {1, 2, 3}, second[] = {0.1, 0.2, 0.3};
  rp::line_flow(kLine, trains, rp::Droop{first, second}, std::nullopt, output, {});
  EXPECT(near(busbar_kv[1], 27.2 - 0.2 * substation_mva[1].imag()));
  rp::line_flow(kLine, trains, rp::FrequencyDroop{first, second}, std::nullopt, output);
  EXPECT(near(substation_mva[1].real(), 2 * substation_mva[0].real()));
}
