#include "network/rows.hpp"

#include <cmath>

#include "network/row_worker.hpp"
#include "threads.hpp"

namespace railphase::network {
namespace {

void check_current_limit(const CurrentLimit& limit) {
  detail::require(limit.max_a > 0 && std::isfinite(limit.max_a),
                  "max_a must be finite and above 0");
  detail::require(limit.auxiliary_a >= 0 && limit.auxiliary_a <= limit.max_a,
                  "auxiliary_a must be from 0 to max_a");
  detail::require(0 < limit.lowest_kv && limit.lowest_kv < limit.knee_kv &&
                      limit.knee_kv <= limit.braking_knee_kv &&
                      limit.braking_knee_kv < limit.highest_kv && std::isfinite(limit.highest_kv),
                  "a current limit needs 0 < lowest_kv < knee_kv <= braking_knee_kv < highest_kv");
}

}  // namespace

void solve_rows(const Layout& layout, const TrainBatch& trains, const LineControl& control,
                const std::optional<CurrentLimit>& current_limit, const LineFlowOutput& output,
                const BatchOptions& options) {
  detail::require(options.model == Model::exact, "a whole line needs the exact model");
  if (current_limit) {
    check_current_limit(*current_limit);
  }
  const Sources sources(layout, control, trains.rows);
  if (trains.rows == 0) {
    return;
  }
  detail::require(trains.slots == 0 || (trains.position_km.data && trains.p_mw.data &&
                                        trains.q_mvar.data && trains.track.data),
                  "a field of the trains is null");
  detail::require(output.substation_mva && output.busbar_kv && output.loss_mw && output.status &&
                      (trains.slots == 0 || (output.train_voltage_kv && output.train_mva)),
                  "an output that is not optional is null");
  // A busbar costs about as much as a train.
  detail::share_rows(trains.rows, trains.slots + layout.substations().size(), options, [&] {
    return detail::RowWork(RowWorker(layout, sources, current_limit, trains, output));
  });
}

}  // namespace railphase::network

namespace railphase {

void line_flow(const Line& line, const TrainBatch& trains, const LineControl& control,
               const std::optional<CurrentLimit>& current_limit, const LineFlowOutput& output,
               const BatchOptions& options) {
  network::solve_rows(network::Layout(line), trains, control, current_limit, output, options);
}

}  // namespace railphase
