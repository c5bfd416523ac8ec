#include "railphase/controller.hpp"

#include <stdexcept>
#include <vector>

#include "job.hpp"
#include "kernels.hpp"

namespace railphase {

struct Controller::State {
  detail::OwnedNetwork network;
  detail::Job job;
  const detail::Kernel& kernel = detail::kernel_for(1);
  detail::WorkingMemory memory{kernel, job};
  std::vector<double> voltages_kv;

  State(const Cluster& cluster, const Limits& limits, std::size_t max_trains, Model model)
      : network(cluster),
        job(detail::dispatch_job(network.get(), model, {1, max_trains, {}, {}, {}, {}}, limits)),
        voltages_kv(max_trains) {}
};

Controller::Controller(const Cluster& cluster, const Limits& limits, std::size_t max_trains,
                       Model model)
    : state_(std::make_unique<State>(cluster, limits, max_trains, model)) {}

Controller::Controller(Controller&& other) noexcept = default;
Controller& Controller::operator=(Controller&& other) noexcept = default;
Controller::~Controller() = default;

Dispatch Controller::dispatch(std::span<const Train> trains, Mode mode, double set_point,
                              ZoneChoice zone) {
  if (trains.size() > state_->voltages_kv.size()) {
    throw std::invalid_argument("there are more trains than the controller's max_trains");
  }
  detail::Job& job = state_->job;
  job.trains.slots = trains.size();
  if (!trains.empty()) {
    constexpr auto kStride = static_cast<std::ptrdiff_t>(sizeof(Train));
    job.trains.position_km = {&trains[0].position_km, 0, kStride};
    job.trains.p_mw = {&trains[0].p_mw, 0, kStride};
    job.trains.q_mvar = {&trains[0].q_mvar, 0, kStride};
    job.trains.track = {&trains[0].track, 0, kStride};
  }
  detail::set_mode(job, mode, {&set_point}, zone);

  Dispatch result;
  Domain& domain = result.domain;
  Flow& flow = result.flow;
  flow.train_voltage_kv = {state_->voltages_kv.data(), trains.size()};
  job.output = {&result.angle_deg,
                &result.status,
                {domain.angle_deg.data(), domain.ratio.data(), domain.adjustable_mw.data(),
                 &domain.status, domain.limited_by.data()},
                {flow.neutral_mva.data(), flow.adjustable_mva.data(), state_->voltages_kv.data(),
                 flow.active_circulation_mw.data(), flow.reactive_circulation_mvar.data(),
                 &flow.loss_mw, &flow.status},
                &result.voltage_kv};
  if (!state_->kernel.solve_rows(job, 0, 1, state_->memory.data(), nullptr)) {
    detail::report_invalid_train(job);
  }
  return result;
}

}  // namespace railphase
