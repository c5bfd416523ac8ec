#include <pybind11/stl.h>

#include "../without_gil.hpp"
#include "register.hpp"
#include "results.hpp"

namespace railphase::bindings {
namespace {

// Calls `solve(options)` without the GIL. A bad train becomes a ValueError with a `row`.
template <class Solve>
void run(bool exact, std::size_t threads, Solve solve) {
  const BatchOptions options{exact ? Model::exact : Model::equivalent, threads,
                             [thread = PyThreadState_Get()] { raise_pending_signal(thread); }};
  try {
    without_gil([&] { solve(options); });
  } catch (const InvalidTrain& invalid) {
    const py::object error = py::handle(PyExc_ValueError)(invalid.what());
    error.attr("row") = invalid.row();
    py::set_error(PyExc_ValueError, error);
    throw py::error_already_set();
  }
}

py::object solve_flow(const py::tuple& trains, const py::object& angle_deg, const py::object& out,
                      const py::tuple& types, const py::tuple& packed_cluster, bool exact,
                      std::size_t threads) {
  const Cluster cluster = unpack_cluster(packed_cluster);
  Scenarios scenarios(trains);
  const Strided<double> angles = scenarios.view_set_point(angle_deg);
  Layout layout(types, cluster, scenarios);
  Result flow(ResultType::flow, layout, out);
  const FlowOutput output = flow_output(flow, layout);
  run(exact, threads, [&](const BatchOptions& options) {
    power_flow(cluster, scenarios.trains(), angles, output, options);
  });
  return flow.finish();
}

py::object solve_domain(const py::tuple& trains, const py::object& /*set_point*/,
                        const py::object& out, const py::tuple& types,
                        const py::tuple& packed_cluster, bool exact, std::size_t threads,
                        const py::tuple& packed_limits, ZoneChoice zone) {
  const Cluster cluster = unpack_cluster(packed_cluster);
  const Limits limits = unpack_limits(packed_limits);
  const Scenarios scenarios(trains);
  Layout layout(types, cluster, scenarios);
  Result domain(ResultType::domain, layout, out);
  const DomainOutput output = domain_output(domain);
  run(exact, threads, [&](const BatchOptions& options) {
    feasible_domain(cluster, scenarios.trains(), limits, zone, output, options);
  });
  return domain.finish();
}

py::object solve_dispatch(const py::tuple& trains, const py::object& set_point,
                          const py::object& out, const py::tuple& types,
                          const py::tuple& packed_cluster, bool exact, std::size_t threads,
                          const py::tuple& packed_limits, ZoneChoice zone, std::uint8_t mode) {
  const Cluster cluster = unpack_cluster(packed_cluster);
  const Limits limits = unpack_limits(packed_limits);
  Scenarios scenarios(trains);
  const Strided<double> set_points = scenarios.view_set_point(set_point);
  Layout layout(types, cluster, scenarios);
  Result result(ResultType::dispatch, layout, out);
  DispatchOutput output{result.numbers(), result.statuses(), {}, {}};
  Result domain = result.member(ResultType::domain);
  Result flow = result.member(ResultType::flow);
  output.domain = domain_output(domain);
  output.flow = flow_output(flow, layout);
  run(exact, threads, [&](const BatchOptions& options) {
    dispatch(cluster, scenarios.trains(), static_cast<Mode>(mode), set_points, zone, limits, output,
             options);
  });
  domain.finish();
  flow.finish();
  return result.finish();
}

}  // namespace

// The arguments have no names: looking them up would slow a single call.
void register_snapshots(py::module_& module) {
  module.def("power_flow", &solve_flow);
  module.def("feasible_domain", &solve_domain);
  module.def("dispatch", &solve_dispatch);
}

}  // namespace railphase::bindings
