// A whole line is laid out once, and Python keeps the result in a capsule for each `line_flow`.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <array>
#include <memory>
#include <tuple>
#include <vector>

#include "../without_gil.hpp"
#include "capsule.hpp"
#include "network/rows.hpp"
#include "new_array.hpp"
#include "register.hpp"

namespace railphase::bindings {
namespace {

constexpr const char* kLayoutCapsule = "railphase line";

using network::Phasor;
using PackedLoops = std::array<std::complex<double>, 4>;
// A substation's chainage and voltage, then the fields of its `Converter`.
using PackedSubstation = std::tuple<double, double, Phasor, double, double, double, double>;

py::capsule lay_out_line(
    const std::vector<PackedSubstation>& packed_substations, std::array<double, 2> ends_km,
    int tracks, const PackedLoops& loops,
    const std::vector<std::tuple<double, double, PackedLoops>>& packed_sections,
    const std::vector<double>& posts_km, const std::vector<double>& autotransformers_km,
    Phasor autotransformer_ohm, const std::vector<double>& phase_breaks_km) {
  std::vector<Substation> substations;
  substations.reserve(packed_substations.size());
  for (const auto& [km, kv, ohm, error_deg, error_kv, no_load_mw, share] : packed_substations) {
    substations.push_back({km, kv, {ohm, error_deg, error_kv, no_load_mw, share}});
  }
  std::vector<Section> sections;
  sections.reserve(packed_sections.size());
  for (const auto& [from_km, to_km, own] : packed_sections) {
    sections.push_back({from_km, to_km, {own[0], own[1], own[2], own[3]}});
  }
  const Line line{substations,
                  ends_km,
                  tracks,
                  {loops[0], loops[1], loops[2], loops[3]},
                  sections,
                  posts_km,
                  autotransformers_km,
                  autotransformer_ohm,
                  phase_breaks_km};
  return into_capsule(std::make_unique<network::Layout>(line), kLayoutCapsule);
}

// Borrows the array's memory, so it may not be converted.
template <class T>
Strided<T> borrow_table(const py::array& array, std::size_t rows, std::size_t columns) {
  if (as_array_of<T>(array) == nullptr || array.ndim() != 2 ||
      static_cast<std::size_t>(array.shape(0)) != rows ||
      static_cast<std::size_t>(array.shape(1)) != columns) {
    throw py::type_error("a table has the wrong type or shape");
  }
  return {static_cast<const T*>(array.data()), array.strides(0), array.strides(1)};
}

// `scheme` is the control's number in `LineControl`, and `first` and `second` are its two fields:
// tables of rows x substations for `Angles`, and of 1 x substations for a droop.
LineControl borrow_control(int scheme, const py::array& first, const py::array& second,
                           std::size_t rows, std::size_t substations) {
  if (scheme == 0) {
    return Angles{borrow_table<double>(first, rows, substations),
                  borrow_table<double>(second, rows, substations)};
  }
  const auto values = [&](const py::array& array) {
    if (!py::isinstance<py::array_t<double, py::array::c_style>>(array)) {
      throw py::type_error("a droop's table has gaps");
    }
    return std::span(borrow_table<double>(array, 1, substations).data, substations);
  };
  if (scheme == 1) {
    return Droop{values(first), values(second)};
  }
  return FrequencyDroop{values(first), values(second)};
}

// Returns the arrays of `LineFlowOutput`. Without `with_sides`, the last one's last axis is empty.
py::tuple solve_line(py::handle capsule, const py::array& position_km, const py::array& p_mw,
                     const py::array& q_mvar, const py::array& track, int scheme,
                     const py::array& first, const py::array& second,
                     const std::optional<std::array<double, 6>>& packed_limit, bool with_sides,
                     std::size_t threads) {
  const auto& layout = in_capsule<const network::Layout>(capsule, kLayoutCapsule);
  const auto rows = static_cast<std::size_t>(position_km.shape(0));
  const auto slots = static_cast<std::size_t>(position_km.shape(1));
  const std::size_t count = layout.substations().size();
  const TrainBatch trains{rows,
                          slots,
                          borrow_table<double>(position_km, rows, slots),
                          borrow_table<double>(p_mw, rows, slots),
                          borrow_table<double>(q_mvar, rows, slots),
                          borrow_table<std::int64_t>(track, rows, slots)};
  const LineControl control = borrow_control(scheme, first, second, rows, count);
  std::optional<CurrentLimit> limit;
  if (packed_limit) {
    limit = std::apply([](auto... fields) { return CurrentLimit{fields...}; }, *packed_limit);
  }

  auto substation_mva = new_array<Phasor>({rows, count});
  auto busbar_kv = new_array<double>({rows, count});
  auto train_voltage_kv = new_array<double>({rows, slots});
  auto train_mva = new_array<Phasor>({rows, slots});
  auto loss_mw = new_array<double>({rows});
  auto status = new_array<std::uint8_t>({rows});
  auto converter_loss_mw = new_array<double>({rows, count});
  auto side_mva = new_array<Phasor>({rows, count, with_sides ? 2U : 0U});
  const LineFlowOutput output{
      substation_mva.mutable_data(),    busbar_kv.mutable_data(),
      train_voltage_kv.mutable_data(),  train_mva.mutable_data(),
      loss_mw.mutable_data(),           reinterpret_cast<Status*>(status.mutable_data()),
      converter_loss_mw.mutable_data(), with_sides ? side_mva.mutable_data() : nullptr};
  PyThreadState* const thread = PyThreadState_Get();
  const BatchOptions options{Model::exact, threads, [thread] { raise_pending_signal(thread); }};
  without_gil([&] { network::solve_rows(layout, trains, control, limit, output, options); });
  return py::make_tuple(substation_mva, busbar_kv, train_voltage_kv, train_mva, loss_mw, status,
                        converter_loss_mw, side_mva);
}

}  // namespace

void register_line(py::module_& module) {
  module.def("lay_out_line", &lay_out_line);
  module.def("solve_line", &solve_line);
}

}  // namespace railphase::bindings
