#include "railphase/batch.hpp"

#include "job.hpp"
#include "threads.hpp"

namespace railphase {

void power_flow(const Cluster& cluster, const TrainBatch& trains, Strided<double> angle_deg,
                const FlowOutput& output, const BatchOptions& options) {
  power_flow_at_voltage(cluster, trains, angle_deg, {}, output, options);
}

void power_flow_at_voltage(const Cluster& cluster, const TrainBatch& trains,
                           Strided<double> angle_deg, Strided<double> voltage_kv,
                           const FlowOutput& output, const BatchOptions& options) {
  const detail::OwnedNetwork network(cluster);
  detail::Job job = detail::flow_job(network.get(), options.model, trains, angle_deg, voltage_kv);
  job.output.flow = output;
  detail::run_job(job, options);
}

void feasible_domain(const Cluster& cluster, const TrainBatch& trains, const Limits& limits,
                     ZoneChoice zone, const DomainOutput& output, const BatchOptions& options) {
  const detail::OwnedNetwork network(cluster);
  detail::Job job = detail::domain_job(network.get(), options.model, trains, limits, zone);
  job.output.domain = output;
  detail::run_job(job, options);
}

void dispatch(const Cluster& cluster, const TrainBatch& trains, Mode mode,
              Strided<double> set_point, ZoneChoice zone, const Limits& limits,
              const DispatchOutput& output, const BatchOptions& options) {
  const detail::OwnedNetwork network(cluster);
  detail::Job job = detail::dispatch_job(network.get(), options.model, trains, limits);
  detail::set_mode(job, mode, set_point, zone);
  job.output = output;
  detail::run_job(job, options);
}

}  // namespace railphase
