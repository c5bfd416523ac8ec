#include <cstdint>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "sampling/traffic.hpp"

namespace railphase::monte_carlo {
namespace {

// The most trains in one row.
py::ssize_t count_slots(const Traffic& traffic, const Contiguous<std::int64_t>& zone_counts) {
  const auto counts = zone_counts.unchecked<2>();
  std::int64_t slots = 0;
  for (py::ssize_t row = 0; row < counts.shape(0); ++row) {
    std::int64_t trains = 0;
    for (py::ssize_t zone = 0; zone < counts.shape(1); ++zone) {
      const std::int64_t room = std::int64_t{traffic.tracks} * traffic.track_capacity[zone];
      if (counts(row, zone) < 0 || counts(row, zone) > room) {
        throw py::value_error("a zone cannot hold its trains");
      }
      trains += counts(row, zone);
    }
    slots = std::max(slots, trains);
  }
  return static_cast<py::ssize_t>(slots);
}

// The four fields, and the buffer that holds them: the one given, if it is large enough.
std::pair<py::array, py::array> draw(const RandomBits::Seed& seed,
                                     const Contiguous<std::int64_t>& counts,
                                     const std::vector<double>& zones_km, std::uint32_t tracks,
                                     double min_headway_km,
                                     const std::vector<std::uint32_t>& track_capacity,
                                     const std::array<double, 2>& range_mw,
                                     const Contiguous<double>& measured_mw, double braking_share,
                                     double mvar_per_mw, Contiguous<double> buffer) {
  if (zones_km.empty() || zones_km.size() > 2 || track_capacity.size() != zones_km.size()) {
    throw py::value_error("a cluster has one zone or two");
  }
  const py::ssize_t rows = counts.shape(0);
  check_shape(counts, {rows, std::ssize(zones_km)});
  const Traffic traffic{.zones_km = zones_km,
                        .tracks = tracks,
                        .min_headway_km = min_headway_km,
                        .track_capacity = {track_capacity.front(), track_capacity.back()},
                        .lowest_mw = range_mw[0],
                        .highest_mw = range_mw[1],
                        .measured_mw = {measured_mw.data(), to_size(measured_mw.size())},
                        .braking_share = braking_share,
                        .mvar_per_mw = mvar_per_mw};
  const py::ssize_t slots = std::max(count_slots(traffic, counts), py::ssize_t{1});

  const py::ssize_t size = rows * slots;
  if (buffer.size() < 4 * size) {
    buffer = Contiguous<double>(4 * size);
  }
  double* data = buffer.mutable_data();
  const TrainArrays out{
      to_size(rows), to_size(slots),  data,
      data + size,   data + 2 * size, reinterpret_cast<std::int64_t*>(data + 3 * size)};
  {
    const py::gil_scoped_release unlocked;
    draw_traffic(traffic, counts.data(), seed, out);
  }
  return {py::array_t<double>({py::ssize_t{4}, rows, slots}, data, buffer), buffer};
}

py::array_t<std::int64_t> counts_from(const RandomBits::Seed& seed,
                                      const Contiguous<double>& cumulative, py::ssize_t rows) {
  py::array_t<std::int64_t> counts(rows);
  const std::span<std::int64_t> out(counts.mutable_data(), to_size(rows));
  {
    const py::gil_scoped_release unlocked;
    draw_counts({cumulative.data(), to_size(cumulative.size())}, seed, out);
  }
  return counts;
}

}  // namespace

void register_traffic(py::module_& module) {
  module.def("draw_counts", &counts_from, py::arg("seed"), py::arg("cumulative"), py::arg("rows"));
  module.def("draw_traffic", &draw, py::kw_only(), py::arg("seed"), py::arg("counts"),
             py::arg("zones_km"), py::arg("tracks"), py::arg("min_headway_km"),
             py::arg("track_capacity"), py::arg("range_mw"), py::arg("measured_mw"),
             py::arg("braking_share"), py::arg("mvar_per_mw"), py::arg("buffer"));
}

}  // namespace railphase::monte_carlo
