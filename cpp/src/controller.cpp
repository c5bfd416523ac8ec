#include "railphase/controller.hpp"

#include <vector>

#include "control.hpp"

namespace railphase {
namespace detail {

Control::Control(const Network& network, const Limits& limits, std::size_t max_trains, Model model)
    : max_trains_(max_trains),
      job_(dispatch_job(network, model, {1, max_trains, {}, {}, {}, {}}, limits)) {}

void Control::solve(std::span<const Train> trains, Mode mode, double set_point, ZoneChoice zone,
                    Task task, const DispatchOutput& output) {
  require(trains.size() <= max_trains_, "there are more trains than the controller's max_trains");
  job_.trains.slots = trains.size();
  if (!trains.empty()) {
    constexpr auto kStride = static_cast<std::ptrdiff_t>(sizeof(Train));
    job_.trains.position_km = {&trains[0].position_km, 0, kStride};
    job_.trains.p_mw = {&trains[0].p_mw, 0, kStride};
    job_.trains.q_mvar = {&trains[0].q_mvar, 0, kStride};
    job_.trains.track = {&trains[0].track, 0, kStride};
  }
  set_mode(job_, mode, {&set_point}, zone);
  job_.task = task;
  job_.output = output;
  if (!kernel_->solve_rows(job_, 0, 1, memory_.data(), nullptr)) {
    report_invalid_train(job_);
  }
}

Setting Control::step(std::span<const Train> trains, Mode mode, double set_point, ZoneChoice zone) {
  Setting setting;
  solve(trains, mode, set_point, zone, Task::control,
        {&setting.angle_deg, &setting.status, {}, {}, &setting.voltage_kv});
  return setting;
}

}  // namespace detail

struct Controller::State {
  detail::OwnedNetwork network;
  detail::Control control;
  std::vector<double> voltages_kv;

  State(const Cluster& cluster, const Limits& limits, std::size_t max_trains, Model model)
      : network(cluster),
        control(network.get(), limits, max_trains, model),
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
  Dispatch result;
  Domain& domain = result.domain;
  Flow& flow = result.flow;
  state_->control.solve(trains, mode, set_point, zone, detail::Task::dispatch,
                        {&result.angle_deg,
                         &result.status,
                         {domain.angle_deg.data(), domain.ratio.data(), domain.adjustable_mw.data(),
                          &domain.status, domain.limited_by.data()},
                         {flow.neutral_mva.data(), flow.adjustable_mva.data(),
                          state_->voltages_kv.data(), flow.active_circulation_mw.data(),
                          flow.reactive_circulation_mvar.data(), &flow.loss_mw, &flow.status},
                         &result.voltage_kv});
  flow.train_voltage_kv = {state_->voltages_kv.data(), trains.size()};
  return result;
}

Setting Controller::step(std::span<const Train> trains, Mode mode, double set_point,
                         ZoneChoice zone) {
  return state_->control.step(trains, mode, set_point, zone);
}

}  // namespace railphase
