// The fields of Python's results, and the core's view of their data.
//
// A `Result` (batch_result.hpp, kept_result.hpp) fills the fields. Each `slot` below is one of a
// Python object's __slots__:
//   object(slot, class)       for the whole result or a part of it; returns that object
//   table<T>(slot, columns)   for that many numbers a row; returns where the core writes them
//   numbers(slot), statuses(slot)   likewise for one a row
#pragma once

#include "job.hpp"
#include "result_classes.hpp"

namespace railphase::bindings {

// What decides the arrays that a result has.
struct ResultShape {
  detail::Task task;
  std::size_t zones;
  std::size_t slots;

  bool operator==(const ResultShape&) const = default;
};

// Returns a function that gives the object's next slot on each call, in the order of declaration.
template <class Result>
auto open_object(Result& result, PyObject*& slot, const ResultClass& kind) {
  return [&kind, object = result.object(slot, kind),
          field = std::size_t{0}]() mutable -> PyObject*& { return kind.slot(object, field++); };
}

// Here and below, the braces fix the order of evaluation.
template <class Result>
FlowOutput lay_out_flow(Result& result, PyObject*& slot, ResultShape shape) {
  auto next = open_object(result, slot, result_classes().flow);
  return {result.template table<std::complex<double>>(next(), shape.zones),
          result.template table<std::complex<double>>(next(), shape.zones),
          result.template table<double>(next(), shape.slots),
          result.template table<double>(next(), shape.zones),
          result.template table<double>(next(), shape.zones),
          result.numbers(next()),
          result.statuses(next())};
}

template <class Result>
DomainOutput lay_out_domain(Result& result, PyObject*& slot) {
  auto next = open_object(result, slot, result_classes().domain);
  return {result.template table<double>(next(), 2), result.template table<double>(next(), 2),
          result.template table<double>(next(), 2), result.statuses(next()),
          reinterpret_cast<Bound*>(result.template table<std::uint8_t>(next(), 2))};
}

template <class Result>
DispatchOutput lay_out(Result& result, PyObject*& slot, ResultShape shape) {
  DispatchOutput output;
  if (shape.task == detail::Task::flow) {
    output.flow = lay_out_flow(result, slot, shape);
  } else if (shape.task == detail::Task::domain) {
    output.domain = lay_out_domain(result, slot);
  } else {
    auto next = open_object(result, slot, result_classes().dispatch);
    output = {result.numbers(next()), result.statuses(next()), lay_out_domain(result, next()),
              lay_out_flow(result, next(), shape), result.numbers(next())};
  }
  return output;
}

}  // namespace railphase::bindings
