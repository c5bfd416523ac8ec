// The three snapshot functions. Python has checked every argument but the trains' values.
// `arguments` holds the Setup and then, where a function takes them, the zone and the mode.
#include <pybind11/stl.h>

#include "../without_gil.hpp"
#include "register.hpp"
#include "results.hpp"
#include "threads.hpp"

namespace railphase::bindings {
namespace {

// A bad train becomes a ValueError with a `row`, which Python puts in words.
void run(const detail::Job& job, std::size_t threads) {
  const BatchOptions options{job.model, threads,
                             [thread = PyThreadState_Get()] { raise_pending_signal(thread); }};
  try {
    without_gil([&] { detail::run_job(job, options); });
  } catch (const InvalidTrain& invalid) {
    const py::object error = py::handle(PyExc_ValueError)(invalid.what());
    error.attr("row") = invalid.row();
    py::set_error(PyExc_ValueError, error);
    throw py::error_already_set();
  }
}

py::object solve_flow(const py::tuple& trains, const py::tuple& per_row, const py::object& out,
                      std::size_t threads, const py::tuple& arguments) {
  const Setup setup(item(arguments, 0));
  Scenarios scenarios(trains);
  detail::Job job =
      detail::flow_job(setup.network, setup.model, scenarios.trains(),
                       scenarios.view_setting(per_row, 0), scenarios.view_setting(per_row, 1));
  Layout layout(setup, scenarios);
  Result flow(ResultType::flow, layout, out);
  job.output.flow = flow_output(flow, layout);
  run(job, threads);
  return flow.finish();
}

py::object solve_domain(const py::tuple& trains, const py::tuple& /*per_row*/,
                        const py::object& out, std::size_t threads, const py::tuple& arguments) {
  const Setup setup(item(arguments, 0));
  const Scenarios scenarios(trains);
  detail::Job job = detail::domain_job(setup.network, setup.model, scenarios.trains(),
                                       setup.limits(), item(arguments, 1).cast<ZoneChoice>());
  Layout layout(setup, scenarios);
  Result domain(ResultType::domain, layout, out);
  job.output.domain = domain_output(domain);
  run(job, threads);
  return domain.finish();
}

py::object solve_dispatch(const py::tuple& trains, const py::tuple& per_row, const py::object& out,
                          std::size_t threads, const py::tuple& arguments) {
  const Setup setup(item(arguments, 0));
  Scenarios scenarios(trains);
  detail::Job job =
      detail::dispatch_job(setup.network, setup.model, scenarios.trains(), setup.limits());
  detail::set_mode(job, static_cast<Mode>(item(arguments, 2).cast<std::uint8_t>()),
                   scenarios.view_setting(per_row, 0), item(arguments, 1).cast<ZoneChoice>());
  Layout layout(setup, scenarios);
  Result result(ResultType::dispatch, layout, out);
  job.output.angle_deg = result.numbers();
  job.output.status = result.statuses();
  Result domain = result.member(ResultType::domain);
  Result flow = result.member(ResultType::flow);
  job.output.voltage_kv = result.numbers();
  job.output.flow = flow_output(flow, layout);
  job.output.domain = domain_output(domain);
  run(job, threads);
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
