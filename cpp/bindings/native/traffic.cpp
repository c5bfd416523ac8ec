// The draws of _sampling/traffic/random_traffic.py.
#include "sampling/traffic.hpp"

#include <cstdint>
#include <utility>
#include <vector>

#include "../without_gil.hpp"
#include "arrays.hpp"
#include "register.hpp"

namespace railphase::bindings {
namespace {

using Seed = sampling::RandomBits::Seed;

// The four fields, and the buffer that holds them: the one given, if it is large enough.
std::pair<py::array, py::array> draw_traffic(
    const Seed& seed, const Contiguous<std::int64_t>& counts, const std::vector<double>& zones_km,
    std::uint32_t tracks, double min_headway_km, const std::vector<std::uint32_t>& track_capacity,
    const std::array<double, 2>& range_mw, const Contiguous<double>& measured_mw,
    double braking_share, double mvar_per_mw, Contiguous<double> buffer) {
  check_shape(counts, {counts.shape(0), std::ssize(zones_km)});
  const sampling::Traffic traffic{
      .zones_km = zones_km,
      .tracks = tracks,
      .min_headway_km = min_headway_km,
      .track_capacity = {track_capacity.at(0), track_capacity.at(zones_km.size() - 1)},
      .lowest_mw = range_mw[0],
      .highest_mw = range_mw[1],
      .measured_mw = span_of(measured_mw),
      .braking_share = braking_share,
      .mvar_per_mw = mvar_per_mw};
  const std::size_t rows = to_size(counts.shape(0));
  const std::size_t slots = sampling::slots_needed(traffic, span_of(counts));

  constexpr std::size_t kFields = 4;
  const std::size_t size = rows * slots;
  if (to_size(buffer.size()) < kFields * size) {
    buffer = Contiguous<double>(static_cast<py::ssize_t>(kFields * size));
  }
  double* data = buffer.mutable_data();
  const sampling::TrainArrays out{.rows = rows,
                                  .slots = slots,
                                  .position_km = data,
                                  .p_mw = data + size,
                                  .q_mvar = data + 2 * size,
                                  .track = reinterpret_cast<std::int64_t*>(data + 3 * size)};
  without_gil([&] { sampling::draw_traffic(traffic, counts.data(), seed, out); });
  return {py::array_t<double>({kFields, rows, slots}, data, buffer), buffer};
}

py::array_t<std::int64_t> draw_counts(const Seed& seed, const Contiguous<double>& cumulative,
                                      py::ssize_t rows) {
  py::array_t<std::int64_t> counts(rows);
  const std::span<const double> table = span_of(cumulative);
  const std::span<std::int64_t> out(counts.mutable_data(), to_size(rows));
  without_gil([&] { sampling::draw_counts(table, seed, out); });
  return counts;
}

}  // namespace

void register_traffic(py::module_& module) {
  using namespace py::literals;
  module.def("draw_counts", &draw_counts, "seed"_a, "cumulative"_a, "rows"_a);
  module.def("draw_traffic", &draw_traffic, py::kw_only(), "seed"_a, "counts"_a, "zones_km"_a,
             "tracks"_a, "min_headway_km"_a, "track_capacity"_a, "range_mw"_a, "measured_mw"_a,
             "braking_share"_a, "mvar_per_mw"_a, "buffer"_a);
}

}  // namespace railphase::bindings
