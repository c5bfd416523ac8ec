// The three snapshot functions. Python has checked every argument but the trains' values.
#include "../without_gil.hpp"
#include "arguments.hpp"
#include "batch_result.hpp"
#include "fast_call.hpp"
#include "kept_result.hpp"
#include "register.hpp"
#include "threads.hpp"

namespace railphase::bindings {
namespace {

// What each function is given.
struct Call {
  static constexpr std::size_t kCount = 5;

  Scenarios scenarios;
  py::handle settings;
  py::handle out;
  std::size_t threads;
  Choices choices;

  explicit Call(Arguments<kCount> given)
      : scenarios(given[0]),
        settings(given[1]),
        out(given[2]),
        threads(as_count(given[3])),
        choices{given[4]} {}

  Strided<double> setting(std::size_t index) { return scenarios.view_setting(settings, index); }

  [[nodiscard]] py::object solve(detail::Job& job) const {
    const ResultShape shape{job.task, job.network.zones, job.trains.slots};
    if (scenarios.single() && out.is_none()) {
      auto kept = SpareResults::take(shape);
      py::object result = solve_into(*kept, job);
      SpareResults::give_back(std::move(kept));
      return result;
    }
    return solve_into(BatchResult(shape, job.trains.rows, out), job);
  }

 private:
  // A bad train becomes a ValueError with a `row`, which Python puts in words.
  template <class Result>
  py::object solve_into(const Result& result, detail::Job& job) const {
    job.output = result.output();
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
    return result.finish();
  }
};

py::object solve_flow(Arguments<Call::kCount> given) {
  Call call(given);
  detail::Job job = detail::flow_job(call.choices.network, call.choices.model,
                                     call.scenarios.trains(), call.setting(0), call.setting(1));
  return call.solve(job);
}

py::object solve_domain(Arguments<Call::kCount> given) {
  Call call(given);
  detail::Job job =
      detail::domain_job(call.choices.network, call.choices.model, call.scenarios.trains(),
                         call.choices.limits(), call.choices.zone());
  return call.solve(job);
}

// See `dispatch_with_stubs` in railphase._snapshot.stubs.
void add_stubs(detail::Job& job, py::handle ratings, py::handle table) {
  const std::size_t count = py::len(ratings);
  const auto* const array = as_array_of<double>(table);
  if (array == nullptr || array->nd != 2 ||
      static_cast<std::size_t>(array->dimensions[0]) != job.trains.rows ||
      static_cast<std::size_t>(array->dimensions[1]) != count * detail::kStubColumns) {
    throw std::invalid_argument("the stubs' table must hold each stub's columns for each row");
  }
  job.stubs = {reinterpret_cast<const double*>(array->data), array->strides[0], array->strides[1]};
  for (std::size_t stub = 0; stub < count; ++stub) {
    const py::handle rating = item(ratings, stub);
    detail::add_stub(job, as_count(item(rating, 0)), as_number(item(rating, 1)));
  }
}

py::object solve_dispatch(Arguments<Call::kCount> given) {
  Call call(given);
  detail::Job job = detail::dispatch_job(call.choices.network, call.choices.model,
                                         call.scenarios.trains(), call.choices.limits());
  detail::set_mode(job, call.choices.mode(), call.setting(0), call.choices.zone());
  if (const py::handle packed = call.choices.packed; PyTuple_GET_SIZE(packed.ptr()) > 3) {
    add_stubs(job, item(packed, 3), item(packed, 4));
  }
  return call.solve(job);
}

void use_result_classes(py::handle flow, py::handle domain, py::handle dispatch,
                        py::handle statuses) {
  ResultClasses classes{ResultClass(flow), ResultClass(domain), ResultClass(dispatch), {}};
  for (const py::handle status : statuses) {
    classes.statuses.push_back(status.inc_ref());
  }
  result_classes() = std::move(classes);
}

}  // namespace

void register_snapshots(py::module_& module) {
  module.def("use_result_classes", &use_result_classes);
  define_fast<solve_flow, Call::kCount>(module, "power_flow");
  define_fast<solve_domain, Call::kCount>(module, "feasible_domain");
  define_fast<solve_dispatch, Call::kCount>(module, "dispatch");
}

}  // namespace railphase::bindings
