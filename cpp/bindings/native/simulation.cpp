// The loops over the intervals of a day, for _line and _simulation.
#include <complex>
#include <cstdint>
#include <numeric>
#include <optional>
#include <tuple>
#include <vector>

#include "../without_gil.hpp"
#include "arrays.hpp"
#include "register.hpp"
#include "simulation/placing.hpp"
#include "simulation/runs.hpp"
#include "simulation/substations.hpp"
#include "simulation/sweep.hpp"
#include "simulation/trains.hpp"

namespace railphase::bindings {
namespace {

using Doubles = Contiguous<double>;
using Integers = Contiguous<std::int64_t>;
using Strided = py::array_t<double>;
using Powers = Contiguous<std::complex<double>>;
// Times, positions, P and Q.
using RunColumns = std::tuple<Doubles, Strided, Strided, Strided>;
// The members of simulation::Areas.
using AreaColumns = std::tuple<std::vector<double>, std::vector<std::size_t>, std::vector<double>,
                               std::vector<double>>;

constexpr py::ssize_t kRunFields = sizeof(simulation::RunTally) / sizeof(double);

void require(bool holds) {
  if (!holds) {
    throw py::value_error("an index or a size is out of range");
  }
}

simulation::Column column_in(const Strided& values, py::ssize_t rows) {
  check_shape(values, {rows});
  return {values.data(), values.strides(0) / py::ssize_t{sizeof(double)}};
}

simulation::Run run_of(const RunColumns& columns, double delay_s, double load_factor) {
  const auto& [time_s, km, mw, mvar] = columns;
  const py::ssize_t size = time_s.size();
  require(size > 0);
  return {span_of(time_s), column_in(km, size), column_in(mw, size), column_in(mvar, size),
          delay_s,         load_factor};
}

simulation::Areas areas_of(const AreaColumns& columns) {
  const auto& [borders_km, along, origin_km, length_km] = columns;
  return {borders_km, along, origin_km, length_km};
}

Doubles sample_run(const RunColumns& columns, double delay_s, double load_factor,
                   const Doubles& time_s) {
  const simulation::Run run = run_of(columns, delay_s, load_factor);
  const py::ssize_t size = time_s.size();
  Doubles values({py::ssize_t{3}, size});
  double* const value = values.mutable_data();
  const std::span<const double> times = span_of(time_s);
  without_gil([&] { simulation::sample_run(run, times, value, value + size, value + 2 * size); });
  return values;
}

// The memory of the solver's slots.
class SlotArrays {
 public:
  // Each area's position, P, Q and track, as views that the next call overwrites; and where each
  // area has a train.
  py::tuple fill(const simulation::Placement& placement) {
    const std::vector<std::size_t>& widths = placement.widths();
    const std::size_t rows = placement.rows(),
                      size = rows * std::reduce(widths.begin(), widths.end());
    if (size > to_size(tracks_.size())) {
      // With room to spare, as the next batch may need one more slot.
      const auto room = static_cast<py::ssize_t>(size + size / 4);
      const py::object zeros = py::module_::import("numpy").attr("zeros");
      values_ = zeros(3 * room);
      tracks_ = zeros(room, py::dtype::of<std::int64_t>());
    }
    Contiguous<bool> loaded({widths.size(), rows});
    double* value = values_.mutable_data();
    std::int64_t* track = tracks_.mutable_data();
    std::vector<simulation::Placement::Slots> slots;
    py::list fields;
    for (const std::size_t width : widths) {
      const simulation::Placement::Slots own{value, value + tracks_.size(),
                                             value + 2 * tracks_.size(), track,
                                             loaded.mutable_data() + slots.size() * rows};
      const auto view = [&](const double* data) { return Doubles({rows, width}, data, values_); };
      fields.append(py::make_tuple(view(own.position_km), view(own.p_mw), view(own.q_mvar),
                                   Integers({rows, width}, track, tracks_)));
      slots.push_back(own);
      value += rows * width;
      track += rows * width;
    }
    without_gil([&] { placement.fill(slots); });
    return py::make_tuple(fields, loaded);
  }

 private:
  Doubles values_;
  Integers tracks_;
};

// Each field is (trains, states).
py::tuple place_trains(const AreaColumns& columns, const Doubles& position_km, const Doubles& p_mw,
                       const Doubles& q_mvar, const Integers& track) {
  const py::ssize_t count = position_km.shape(0), rows = position_km.shape(1);
  const double *km = data_of(position_km, {count, rows}), *mw = data_of(p_mw, {count, rows});
  const double* const mvar = data_of(q_mvar, {count, rows});
  const std::int64_t* const tracks = data_of(track, {count, rows});
  std::vector<simulation::TrainStates> trains;
  for (py::ssize_t at = 0; at < count * rows; at += rows) {
    trains.push_back({0, to_size(rows), km + at, mw + at, mvar + at, tracks + at, 1});
  }
  const simulation::Areas areas = areas_of(columns);
  simulation::Placement placement;
  without_gil([&] { placement.place(areas, to_size(rows), trains); });
  return SlotArrays().fill(placement);
}

// A simulation::Sweep, and the arrays that it points into.
class Sweep {
 public:
  void begin(std::vector<RunColumns> columns, const Integers& tracks, const Doubles& delay_s,
             const Doubles& load_factor, const Integers& starts, const Integers& stops,
             Doubles time_s) {
    const py::ssize_t count = std::ssize(columns);
    const double *delay = data_of(delay_s, {count}), *load = data_of(load_factor, {count});
    const std::int64_t *start = data_of(starts, {count}), *stop = data_of(stops, {count});
    const std::int64_t* const track = data_of(tracks, {count});
    std::vector<simulation::ScheduledRun> runs;
    runs.reserve(columns.size());
    for (std::size_t run = 0; run < columns.size(); ++run) {
      runs.push_back({run_of(columns[run], delay[run], load[run]), track[run], to_size(start[run]),
                      to_size(stop[run])});
    }
    sweep_.begin(std::move(runs), span_of(time_s));
    columns_ = std::move(columns);
    time_s_ = std::move(time_s);
  }

  py::tuple place(const AreaColumns& columns, std::size_t first, std::size_t stop) {
    const simulation::Areas areas = areas_of(columns);
    without_gil([&] { sweep_.advance(areas, first, stop); });
    return slots_.fill(sweep_.placement());
  }

  void tally(const std::vector<Doubles>& slots_kv, std::optional<Doubles> samples_kv,
             std::tuple<Doubles, Doubles, std::optional<Doubles>> sums, const Doubles& auxiliary_mw,
             const Doubles& length_s, const std::array<double, 4>& limits_kv,
             const std::array<double, 2>& ends_km, double slack_km,
             const std::vector<double>& borders_km) {
    auto& [tallies, traction, all_trains] = sums;
    const auto extent = [](std::size_t size) { return static_cast<py::ssize_t>(size); };
    check_shape(tallies, {extent(sweep_.runs()), kRunFields});
    const py::ssize_t zones = std::ssize(borders_km) + 1;
    check_shape(traction, {extent(sweep_.runs()), zones, 2});
    require(!all_trains || all_trains->size() == zones * extent(sweep_.intervals()) * 2);
    check_shape(length_s, {extent(sweep_.intervals())});
    const simulation::Placement& placed = sweep_.placement();
    require(slots_kv.size() == placed.widths().size());
    require(!samples_kv || samples_kv->size() == extent(sweep_.samples()));
    std::vector<const double*> by_area;
    for (const std::size_t width : placed.widths()) {
      by_area.push_back(data_of(slots_kv[by_area.size()], {extent(placed.rows()), extent(width)}));
    }
    const simulation::TallyRules rules{limits_kv, ends_km, slack_km, borders_km};
    const simulation::Sweep::Totals totals{
        reinterpret_cast<simulation::RunTally*>(tallies.mutable_data()),
        data_of(auxiliary_mw, {extent(sweep_.runs())}),
        reinterpret_cast<simulation::VoltageSum*>(traction.mutable_data()),
        reinterpret_cast<simulation::VoltageSum*>(all_trains ? all_trains->mutable_data()
                                                             : nullptr),
        samples_kv ? samples_kv->mutable_data() : nullptr};
    const std::span<const double> lengths_s = span_of(length_s);
    without_gil([&] { sweep_.tally(rules, by_area, lengths_s, totals); });
  }

 private:
  std::vector<RunColumns> columns_;
  Doubles time_s_;
  SlotArrays slots_;
  simulation::Sweep sweep_;
};

// Some rows of an array that is written in place: a converted copy would lose the result.
template <class T>
T* rows_of(py::array_t<T> array, py::ssize_t first, py::ssize_t rows) {
  require(array.ndim() == 1 && first >= 0 && first + rows <= array.size());
  require(rows < 2 || array.strides(0) == sizeof(T));
  return array.mutable_data() + first;
}

// Into the columns from the row `first` on. `fed_mva` has the adjustable substation's, and then
// each neutral one's.
bool add_flow(const Powers& neutral_mva, const Powers& adjustable_mva, const Doubles& active_mw,
              const Doubles& reactive_mvar, const Doubles& loss_mw, py::ssize_t first,
              const std::vector<py::array_t<std::complex<double>>>& fed_mva,
              const Strided& active_sum_mw, const Strided& reactive_sum_mvar,
              const Strided& loss_sum_mw) {
  const py::ssize_t rows = adjustable_mva.shape(0), zones = adjustable_mva.shape(1);
  require(zones == 1 || zones == 2);
  const simulation::AreaFlow flow{to_size(rows),
                                  to_size(zones),
                                  data_of(neutral_mva, {rows, zones}),
                                  data_of(adjustable_mva, {rows, zones}),
                                  data_of(active_mw, {rows, zones}),
                                  data_of(reactive_mvar, {rows, zones}),
                                  data_of(loss_mw, {rows})};
  const auto fed = [&](std::size_t number) {
    return number < fed_mva.size() ? rows_of(fed_mva[number], first, rows) : nullptr;
  };
  const simulation::AreaSums sums{{fed(1), fed(2)},
                                  rows_of(fed_mva.at(0), first, rows),
                                  rows_of(active_sum_mw, first, rows),
                                  rows_of(reactive_sum_mvar, first, rows),
                                  rows_of(loss_sum_mw, first, rows)};
  bool collapsed = false;
  without_gil([&] { collapsed = simulation::add_flow(flow, sums); });
  return collapsed;
}

std::array<double, 4> bare_bus(const Doubles& length_s, const Strided& line_mw,
                               const std::optional<Strided>& braking_mw, double export_limit_mw) {
  const double none_mw = 0;
  const simulation::Column line = column_in(line_mw, length_s.size());
  const simulation::Column braking =
      braking_mw ? column_in(*braking_mw, length_s.size()) : simulation::Column{&none_mw, 0};
  const std::span<const double> lengths_s = span_of(length_s);
  simulation::BareBus bus;
  without_gil([&] { bus = simulation::bare_bus(lengths_s, line, braking, export_limit_mw); });
  return {bus.to_line_mws, bus.from_line_mws, bus.exported_mws, bus.braking_mws};
}

Doubles new_tallies(std::size_t runs) {
  return copy_to_array<double>(std::vector<simulation::RunTally>(runs),
                               {runs, to_size(kRunFields)});
}

std::vector<double> highest_means(const Doubles& edges_s, const Doubles& values,
                                  std::vector<double> windows_s, double slack_s) {
  check_shape(edges_s, {values.size() + 1});
  const std::span<const double> edges = span_of(edges_s), series = span_of(values);
  without_gil([&] {
    const simulation::WindowMeans means(edges, series, slack_s);
    std::ranges::transform(windows_s, windows_s.begin(),
                           [&](double window_s) { return means.highest(window_s); });
  });
  return windows_s;
}

double lowest_window_kv(const Doubles& edges_s, const Doubles& trains, double window_s,
                        double least_s) {
  const double* const sums = data_of(trains, {edges_s.size() - 1, 2});
  const std::span<const double> edges = span_of(edges_s);
  const std::span each(reinterpret_cast<const simulation::VoltageSum*>(sums), edges.size() - 1);
  double lowest_kv = 0;
  without_gil([&] { lowest_kv = simulation::lowest_window_kv(edges, each, window_s, least_s); });
  return lowest_kv;
}

Doubles braking_returned(const Doubles& side_mw) {
  const py::ssize_t substations = side_mw.shape(1), rows = side_mw.shape(2);
  const double* const sides = data_of(side_mw, {2, substations, rows});
  Doubles returned_mw({substations, rows});
  double* const out = returned_mw.mutable_data();
  without_gil(
      [&] { simulation::braking_returned(sides, to_size(substations), to_size(rows), out); });
  return returned_mw;
}

Doubles store_levels(const Doubles& changes_mwh, double initial_mwh, double full_mwh) {
  Doubles levels_mwh(changes_mwh.size());
  double* const out = levels_mwh.mutable_data();
  const std::span<const double> changes = span_of(changes_mwh);
  without_gil([&] { simulation::store_levels(changes, initial_mwh, full_mwh, out); });
  return levels_mwh;
}

}  // namespace

void register_simulation(py::module_& module) {
  py::class_<Sweep>(module, "Sweep")
      .def(py::init<>())
      .def("begin", &Sweep::begin)
      .def("place", &Sweep::place)
      .def("tally", &Sweep::tally);
  module.def("sample_run", &sample_run);
  module.def("place_trains", &place_trains);
  module.def("add_flow", &add_flow);
  module.def("new_tallies", &new_tallies);
  module.def("bare_bus", &bare_bus);
  module.def("highest_means", &highest_means);
  module.def("lowest_window_kv", &lowest_window_kv);
  module.def("braking_returned", &braking_returned);
  module.def("store_levels", &store_levels);
}

}  // namespace railphase::bindings
