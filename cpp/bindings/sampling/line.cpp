// The loops over the intervals of a day, for study/_simulation.
#include <complex>
#include <cstdint>
#include <numeric>
#include <optional>
#include <tuple>
#include <vector>

#include "../without_gil.hpp"
#include "arrays.hpp"
#include "register.hpp"
#include "sampling/line/placing.hpp"
#include "sampling/line/runs.hpp"
#include "sampling/line/substations.hpp"
#include "sampling/line/trains.hpp"

namespace railphase::bindings {
namespace {

using Doubles = Contiguous<double>;
using Integers = Contiguous<std::int64_t>;
using Strided = py::array_t<double>;
using Powers = Contiguous<std::complex<double>>;
// Times, positions, P, Q and the track.
using RunColumns = std::tuple<Doubles, Strided, Strided, Strided, std::int64_t>;

constexpr py::ssize_t kRunFields = sizeof(sampling::RunTally) / sizeof(double);

void require(bool holds) {
  if (!holds) {
    throw py::value_error("an index or a size is out of range");
  }
}

// Each run in the intervals from its start up to its stop, one after the other.
py::tuple sample_runs(const std::vector<RunColumns>& columns, const Doubles& delay_s,
                      const Doubles& load_factor, const Integers& starts, const Integers& stops,
                      const Doubles& time_s) {
  const py::ssize_t count = std::ssize(columns);
  const double *delay = data_of(delay_s, {count}), *load = data_of(load_factor, {count});
  const std::int64_t *start = data_of(starts, {count}), *stop = data_of(stops, {count});
  std::vector<sampling::Run> runs;
  py::ssize_t size = 0;
  for (const auto& [times, km, mw, mvar, track] : columns) {
    const std::size_t run = runs.size();
    require(times.size() > 0 && 0 <= start[run] && start[run] <= stop[run] &&
            stop[run] <= time_s.size());
    const auto column = [samples = times.size()](const Strided& values) {
      check_shape(values, {samples});
      return sampling::Column{values.data(), values.strides(0) / py::ssize_t{sizeof(double)}};
    };
    runs.push_back({span_of(times), column(km), column(mw), column(mvar), delay[run], load[run]});
    size += stop[run] - start[run];
  }
  Doubles values({py::ssize_t{3}, size});
  Integers numbers({py::ssize_t{2}, size});
  double* value = values.mutable_data();
  std::int64_t* number = numbers.mutable_data();
  const std::span<const double> times = span_of(time_s);
  without_gil([&] {
    for (std::size_t run = 0; run < runs.size(); ++run) {
      const py::ssize_t rows = stop[run] - start[run];
      sampling::sample_run(runs[run], times.subspan(to_size(start[run]), to_size(rows)), value,
                           value + size, value + 2 * size);
      std::iota(number, number + rows, start[run]);
      std::fill_n(number + size, rows, std::get<4>(columns[run]));
      value += rows;
      number += rows;
    }
  });
  return py::make_tuple(values, numbers);
}

py::tuple place_trains(std::size_t rows, const Integers& row, const Doubles& position_km,
                       const Doubles& p_mw, const Doubles& q_mvar, const Integers& track,
                       const std::vector<double>& borders_km, const std::vector<std::size_t>& along,
                       const std::vector<double>& origin_km, const std::vector<double>& length_km) {
  const py::ssize_t count = row.size();
  const sampling::Areas areas{borders_km, along, origin_km, length_km};
  const sampling::Samples samples{to_size(count),
                                  row.data(),
                                  data_of(position_km, {count}),
                                  data_of(p_mw, {count}),
                                  data_of(q_mvar, {count}),
                                  data_of(track, {count})};
  std::optional<sampling::Placement> found;
  without_gil([&] { found.emplace(areas, samples, rows); });
  const sampling::Placement& placement = found.value();  // NOLINT(*-unchecked-optional-access)
  const std::size_t size = placement.size();
  Doubles values({std::size_t{3}, size});
  Integers tracks(static_cast<py::ssize_t>(size)), place(count);
  Contiguous<bool> loaded({along.size(), rows});
  double* const value = values.mutable_data();
  const sampling::Placement::Output out{value,
                                        value + size,
                                        value + 2 * size,
                                        tracks.mutable_data(),
                                        place.mutable_data(),
                                        loaded.mutable_data()};
  without_gil([&] { placement.fill(out); });
  return py::make_tuple(values, tracks, place, loaded, placement.offsets());
}

// An array that is written in place: a converted copy would lose the result.
template <class T>
T* column_of(py::array_t<T> array, py::ssize_t rows) {
  check_shape(array, {rows});
  require(rows < 2 || array.strides(0) == sizeof(T));
  return array.mutable_data();
}

// `fed_mva` has the adjustable substation's column, and then each neutral one's.
void add_flow(const Powers& neutral_mva, const Powers& adjustable_mva, const Doubles& active_mw,
              const Doubles& reactive_mvar,
              const std::vector<py::array_t<std::complex<double>>>& fed_mva,
              const Strided& active_sum_mw, const Strided& reactive_sum_mvar) {
  const py::ssize_t rows = adjustable_mva.shape(0), zones = adjustable_mva.shape(1);
  require(zones == 1 || zones == 2);
  const sampling::AreaFlow flow{to_size(rows),
                                to_size(zones),
                                data_of(neutral_mva, {rows, zones}),
                                data_of(adjustable_mva, {rows, zones}),
                                data_of(active_mw, {rows, zones}),
                                data_of(reactive_mvar, {rows, zones})};
  const auto fed = [&](std::size_t number) {
    return number < fed_mva.size() ? column_of(fed_mva[number], rows) : nullptr;
  };
  const sampling::AreaSums sums{{fed(1), fed(2)},
                                column_of(fed_mva.at(0), rows),
                                column_of(active_sum_mw, rows),
                                column_of(reactive_sum_mvar, rows)};
  without_gil([&] { sampling::add_flow(flow, sums); });
}

Doubles new_tallies(std::size_t runs) {
  return copy_to_array<double>(std::vector<sampling::RunTally>(runs), {runs, to_size(kRunFields)});
}

// The samples of `runs[i]` start at `bounds[i]`, and lie in consecutive rows.
void tally_runs(Doubles tallies, Doubles zones, const Integers& runs, const Integers& bounds,
                const Integers& row, const Doubles& position_km, const Doubles& p_mw,
                const Doubles& voltage_kv, const Doubles& length_s,
                const std::array<double, 4>& limits_kv, const std::array<double, 2>& ends_km,
                double slack_km, const std::vector<double>& borders_km) {
  const py::ssize_t count = row.size(), known = tallies.shape(0), rows = length_s.size();
  check_shape(tallies, {known, kRunFields});
  check_shape(zones, {std::ssize(borders_km) + 1, 2});
  const sampling::TallyRules rules{limits_kv, ends_km, slack_km, borders_km};
  const double *km = data_of(position_km, {count}), *mw = data_of(p_mw, {count});
  const double* kv = data_of(voltage_kv, {count});
  const std::int64_t *bound = data_of(bounds, {runs.size() + 1}), *row_of = row.data();
  auto* const tally = reinterpret_cast<sampling::RunTally*>(tallies.mutable_data());
  auto* const zone = reinterpret_cast<sampling::ZoneTally*>(zones.mutable_data());
  const std::span<const std::int64_t> numbers = span_of(runs);
  const std::span<const double> lengths_s = span_of(length_s);
  without_gil([&] {
    for (const std::int64_t run : numbers) {
      const std::int64_t first = *bound++, size = *bound - first;
      require(0 <= run && run < known && 0 <= first && size > 0 && first + size <= count &&
              0 <= row_of[first] && row_of[first] + size <= rows);
      const auto own_s = lengths_s.subspan(to_size(row_of[first]), to_size(size));
      sampling::tally_run(rules, {own_s, km + first, mw + first, kv + first}, tally[run], zone);
    }
  });
}

std::vector<double> highest_means(const Doubles& edges_s, const Doubles& values,
                                  std::vector<double> windows_s, double slack_s) {
  check_shape(edges_s, {values.size() + 1});
  const std::span<const double> edges = span_of(edges_s), series = span_of(values);
  without_gil([&] {
    const sampling::WindowMeans means(edges, series, slack_s);
    std::ranges::transform(windows_s, windows_s.begin(),
                           [&](double window_s) { return means.highest(window_s); });
  });
  return windows_s;
}

Doubles braking_returned(const Doubles& side_mw) {
  const py::ssize_t substations = side_mw.shape(1), rows = side_mw.shape(2);
  const double* const sides = data_of(side_mw, {2, substations, rows});
  Doubles returned_mw({substations, rows});
  double* const out = returned_mw.mutable_data();
  without_gil([&] { sampling::braking_returned(sides, to_size(substations), to_size(rows), out); });
  return returned_mw;
}

Doubles store_levels(const Doubles& changes_mwh, double initial_mwh, double full_mwh) {
  Doubles levels_mwh(changes_mwh.size());
  double* const out = levels_mwh.mutable_data();
  const std::span<const double> changes = span_of(changes_mwh);
  without_gil([&] { sampling::store_levels(changes, initial_mwh, full_mwh, out); });
  return levels_mwh;
}

}  // namespace

void register_line(py::module_& module) {
  module.def("sample_runs", &sample_runs);
  module.def("place_trains", &place_trains);
  module.def("add_flow", &add_flow);
  module.def("new_tallies", &new_tallies);
  module.def("tally_runs", &tally_runs);
  module.def("highest_means", &highest_means);
  module.def("braking_returned", &braking_returned);
  module.def("store_levels", &store_levels);
}

}  // namespace railphase::bindings
