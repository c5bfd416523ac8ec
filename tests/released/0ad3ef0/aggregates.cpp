// Fills every public aggregate by position and calls every function, as a program written against
// this release may. A field that is inserted, removed or moved breaks the build or a check here.
#include <cmath>
#include <cstdio>
#include <railphase/railphase.hpp>

namespace rp = railphase;

#define EXPECT(condition)                                   \
  if (!(condition)) {                                       \
    std::printf("line %d: not %s\n", __LINE__, #condition); \
    return 1;                                               \
  }

static_assert(rp::kMaxZones == 2 && rp::kMaxTrains >= 4096 && rp::kMaxTracks >= 32);
static_assert(rp::kMaxTrainPowerMw >= 1000);
static_assert(rp::Model{0} == rp::Model::exact && rp::Model{1} == rp::Model::equivalent);
static_assert(rp::Status{0} == rp::Status::ok && rp::Status{1} == rp::Status::clamped &&
              rp::Status{2} == rp::Status::circulating && rp::Status{3} == rp::Status::collapse);
static_assert(rp::Mode{0} == rp::Mode::power_distribution &&
              rp::Mode{1} == rp::Mode::constant_power && rp::Mode{2} == rp::Mode::max_consumption &&
              rp::Mode{3} == rp::Mode::fixed_angle);
static_assert(rp::DoglegOutcome{0} == rp::DoglegOutcome::root &&
              rp::DoglegOutcome{1} == rp::DoglegOutcome::minimum &&
              rp::DoglegOutcome{2} == rp::DoglegOutcome::bound &&
              rp::DoglegOutcome{3} == rp::DoglegOutcome::iteration_limit);

// A controller without a heap may keep its settings as constants.
constexpr rp::Cluster kCluster{{30, 45}, 2, 26.5, {0.12, 0.5}, 900};
constexpr rp::Limits kLimits{0.1, 0.3, {-15, 18}, 0.9};
constexpr rp::Train kTrains[]{{12, 4, 0.5, 0}, {55, 3, 0.4, 1}};

int check_inputs() {
  EXPECT(kCluster.zones_km[1] == 45 && kCluster.tracks == 2 && kCluster.voltage_kv == 26.5);
  EXPECT(kCluster.impedance_ohm_per_km.imag() == 0.5 && kCluster.train_impedance_ohm == 900);
  EXPECT(kCluster.zone_count() == 2);
  EXPECT(kLimits.active_mw == 0.1 && kLimits.reactive_mvar == 0.3);
  EXPECT(kLimits.angle_deg[0] == -15 && kLimits.margin == 0.9);
  EXPECT(kTrains[1].position_km == 55 && kTrains[1].p_mw == 3 && kTrains[1].q_mvar == 0.4);
  EXPECT(kTrains[1].track == 1);
  return 0;
}

int check_results() {
  const rp::Flow flow{{1, 2}, {3, 4}, {}, {5, 6}, {7, 8}, 9, rp::Status::collapse};
  const rp::Domain domain{{1, 2}, {3, 4}, {5, 6}, rp::Status::circulating};
  const rp::Dispatch dispatch{1, rp::Status::clamped, domain, flow};
  EXPECT(flow.neutral_mva[0] == 1.0 && flow.adjustable_mva[0] == 3.0);
  EXPECT(flow.train_voltage_kv.empty() && flow.active_circulation_mw[0] == 5);
  EXPECT(flow.reactive_circulation_mvar[0] == 7 && flow.loss_mw == 9);
  EXPECT(domain.angle_deg[0] == 1 && domain.ratio[0] == 3 && domain.adjustable_mw[0] == 5);
  EXPECT(dispatch.angle_deg == 1 && dispatch.status == rp::Status::clamped);
  EXPECT(dispatch.domain.status == rp::Status::circulating);
  EXPECT(dispatch.flow.status == rp::Status::collapse);
  return 0;
}

int check_batches() {
  constexpr auto kStride = static_cast<std::ptrdiff_t>(sizeof(rp::Train));
  const rp::TrainBatch trains{1,
                              2,
                              {&kTrains[0].position_km, 0, kStride},
                              {&kTrains[0].p_mw, 0, kStride},
                              {&kTrains[0].q_mvar, 0, kStride},
                              {&kTrains[0].track, 0, kStride}};
  std::complex<double> neutral[2];
  std::complex<double> adjustable[2];
  double voltage[2], active[2], reactive[2], ends[2], ratio[2], output[2], loss, angle;
  rp::Status status[3];
  const rp::FlowOutput flow{neutral, adjustable, voltage, active, reactive, &loss, &status[0]};
  const rp::DomainOutput domain{ends, ratio, output, &status[1]};
  const rp::DispatchOutput all{&angle, &status[2], domain, flow};
  const rp::BatchOptions options{rp::Model::exact, 1, [] {}};
  const double set_point = 1.5;
  rp::dispatch(kCluster, trains, rp::Mode::power_distribution, {&set_point}, rp::ZoneChoice{},
               kLimits, all, options);

  rp::Controller controller(kCluster, kLimits, 2, rp::Model::exact);
  const rp::Dispatch one = controller.dispatch(kTrains, rp::Mode::power_distribution, 1.5, {});
  EXPECT(status[2] == rp::Status::ok && one.angle_deg == angle && one.flow.loss_mw == loss);
  EXPECT(one.flow.neutral_mva[1] == neutral[1] && one.flow.adjustable_mva[1] == adjustable[1]);
  EXPECT(one.flow.train_voltage_kv[1] == voltage[1] && one.domain.angle_deg[1] == ends[1]);
  EXPECT(one.domain.ratio[1] == ratio[1] && one.domain.adjustable_mw[1] == output[1]);

  rp::power_flow(kCluster, trains, {&angle}, flow);
  rp::power_flow(kCluster, trains, {&angle}, flow, options);
  rp::power_flow(kCluster, trains, {&angle},
                 {neutral, adjustable, voltage, active, reactive, &loss, &status[0]}, {});
  EXPECT(std::abs(loss - one.flow.loss_mw) < 1e-5);
  rp::feasible_domain(kCluster, trains, kLimits, 0, domain, options);
  EXPECT(ends[0] <= one.domain.angle_deg[0] && one.domain.angle_deg[1] <= ends[1]);
  try {
    rp::power_flow(rp::Cluster{{10, 0}}, trains, {&angle}, flow);
  } catch (const rp::InvalidTrain& error) {
    EXPECT(error.row() == 0);
    return 0;
  }
  return 1;
}

int check_paper_method() {
  const rp::EquivalentModel model = rp::equivalent_model(kCluster, kTrains);
  const rp::EquivalentModel copy{model.neutral, model.adjustable, model.status};
  const rp::ExponentialPolynomial power{copy.neutral[0].coefficients_mva,
                                        copy.neutral[0].exponents};
  const rp::DoglegOptions options{0, -20, 20, 10, 1e-10, 200};
  const auto [x, value, outcome, evaluations] = rp::dogleg(
      [&](double deg) {
        return rp::ValueAndSlope{power.value(deg).real(), power.derivative(deg).real()};
      },
      options);
  EXPECT(outcome == rp::DoglegOutcome::root && x > 0 && std::abs(value) < 1e-6 && evaluations > 1);
  EXPECT(rp::available_kernels().back() == "baseline" && !rp::active_kernel().empty());
  return 0;
}

int check_real_lines() {
  static_assert(rp::Status{4} == rp::Status::overload && rp::Bound{0} == rp::Bound::none &&
                rp::Bound{3} == rp::Bound::zone0_active &&
                rp::Bound{9} == rp::Bound::zone1_neutral_rating);
  constexpr rp::Loops kLoops{{0.2, 0.45}, {0.11, 0.58}, {0.05, 0.17}, {0.02, 0.05}};
  const rp::Section sections[]{{20, 27, kLoops}};
  const double posts_km[]{12};
  const double autotransformers_km[]{12, 50};
  const rp::Cluster wired{
      {30, 45},     2, 26.5, {}, 900, kLoops, sections, posts_km, autotransformers_km, {0.1, 0.45},
      {26.5, 26.49}};
  const rp::Limits limits{0.1, 0.3, {-15, 18}, 0.9, 20, {12, 11}, std::array{26.0, 27.0}};
  EXPECT(kLoops.catenary_feeder.imag() == 0.17 && sections[0].to_km == 27);
  EXPECT(wired.posts_km.size() == 1 && wired.autotransformers_km.size() == 2);
  EXPECT(wired.autotransformer_ohm.real() == 0.1 && wired.neutral_kv[1] == 26.49);
  EXPECT(limits.adjustable_mva == 20 && limits.neutral_mva[1] == 11);

  rp::Controller controller(wired, limits, 2);
  const rp::Dispatch whole = controller.dispatch(kTrains, rp::Mode::max_consumption);
  const auto [angle_deg, voltage_kv, status] = controller.step(kTrains, rp::Mode::max_consumption);
  EXPECT(angle_deg == whole.angle_deg && voltage_kv == whole.voltage_kv && status == whole.status);
  EXPECT(status == rp::Status::ok && whole.domain.limited_by[1] != rp::Bound::none);
  return 0;
}

int main() {
  return check_inputs() + check_results() + check_batches() + check_paper_method() +
         check_real_lines();
}
