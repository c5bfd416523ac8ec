#include "railphase/batch.hpp"

#include "job.hpp"
#include "threads.hpp"

namespace railphase {
namespace {

constexpr double kNoSetPoint = 0;

detail::Job start_job(detail::Task task, const Cluster& cluster, const TrainBatch& trains,
                      const BatchOptions& options) {
  detail::check_slots(trains.slots);
  return {task, options.model, detail::make_network(cluster), {}, trains, {&kNoSetPoint},
          {},   false};
}

}  // namespace

void power_flow(const Cluster& cluster, const TrainBatch& trains, Strided<double> angle_deg,
                const FlowOutput& output, const BatchOptions& options) {
  detail::Job job = start_job(detail::Task::flow, cluster, trains, options);
  detail::check_set_points(Mode::fixed_angle, angle_deg, trains.rows);
  job.set_point = angle_deg;
  job.output.flow = output;
  detail::run_job(job, options);
}

void feasible_domain(const Cluster& cluster, const TrainBatch& trains, const Limits& limits,
                     ZoneChoice zone, const DomainOutput& output, const BatchOptions& options) {
  detail::Job job = start_job(detail::Task::domain, cluster, trains, options);
  job.rules = detail::make_rules(cluster, limits);
  job.rules.watched = detail::make_zone_range(job.network, zone);
  job.output.domain = output;
  detail::run_job(job, options);
}

void dispatch(const Cluster& cluster, const TrainBatch& trains, Mode mode,
              Strided<double> set_point, ZoneChoice zone, const Limits& limits,
              const DispatchOutput& output, const BatchOptions& options) {
  detail::Job job = start_job(detail::Task::dispatch, cluster, trains, options);
  job.rules = detail::make_rules(cluster, limits);
  detail::set_mode(job, mode, set_point, zone);
  job.output = output;
  detail::run_job(job, options);
}

}  // namespace railphase
