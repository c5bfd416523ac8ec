// The accumulator and the merging of bins, for _sampling/statistics/tally.py.
#include <complex>
#include <cstdint>
#include <tuple>
#include <vector>

#include "../without_gil.hpp"
#include "arrays.hpp"
#include "register.hpp"
#include "sampling/accumulator.hpp"

namespace railphase::bindings {
namespace {

using sampling::Accumulator;
using sampling::Bin;
using Reals = Contiguous<double>;
using Complexes = Contiguous<std::complex<double>>;

constexpr std::size_t kBinFields = 3;
static_assert(sizeof(Bin) == kBinFields * sizeof(double));

template <class T>
sampling::StridedView<T> view_of(const py::array_t<T>& field, py::ssize_t rows, py::ssize_t slots) {
  check_shape(field, {rows, slots});
  return {field.data(), field.strides(0), field.strides(1)};
}

auto add(Accumulator& self, std::int64_t first_sample, const py::array_t<double>& position_km,
         const py::array_t<double>& p_mw, const py::array_t<double>& q_mvar,
         const py::array_t<std::int64_t>& track, const Contiguous<std::uint8_t>& status,
         const Reals& angle_deg, const Reals& domain_deg, const Complexes& neutral_mva,
         const Complexes& adjustable_mva, const Reals& loss_mw, const Reals& active_circulation_mw,
         const Reals& reactive_circulation_mvar, const Reals& train_voltage_kv,
         const Reals& voltage_kv) {
  const py::ssize_t rows = position_km.shape(0);
  const py::ssize_t slots = position_km.shape(1);
  const auto zones = static_cast<py::ssize_t>(self.zones());
  const sampling::TrainsView trains{to_size(slots), view_of(position_km, rows, slots),
                                    view_of(p_mw, rows, slots), view_of(q_mvar, rows, slots),
                                    view_of(track, rows, slots)};
  const sampling::Results results{
      .rows = to_size(rows),
      .slots = to_size(slots),
      .status = data_of(status, {rows}),
      .angle_deg = data_of(angle_deg, {rows}),
      .domain_deg = data_of(domain_deg, {rows, 2}),
      .neutral_mva = reinterpret_cast<const double*>(data_of(neutral_mva, {rows, zones})),
      .adjustable_mva = reinterpret_cast<const double*>(data_of(adjustable_mva, {rows, zones})),
      .loss_mw = data_of(loss_mw, {rows}),
      .active_circulation_mw = data_of(active_circulation_mw, {rows, zones}),
      .reactive_circulation_mvar = data_of(reactive_circulation_mvar, {rows, zones}),
      .train_voltage_kv = data_of(train_voltage_kv, {rows, slots}),
      .voltage_kv = data_of(voltage_kv, {rows})};

  std::vector<std::tuple<std::size_t, double, double, double>> block_sums;
  without_gil([&] {
    for (const sampling::Sums& sums : self.add(first_sample, results, trains)) {
      block_sums.emplace_back(sums.count, sums.origin, sums.offsets, sums.squares);
    }
  });
  return block_sums;
}

py::array_t<double> bins_of(const sampling::Sketch& sketch) {
  const std::vector<Bin> bins = sketch.bins();
  return copy_to_array<double>(bins, {bins.size(), kBinFields});
}

py::dict bins_by_quantity(const Accumulator& self) {
  py::dict bins;
  for (std::size_t index = 0; index < self.sketches().size(); ++index) {
    bins[py::str(self.name(index))] = bins_of(self.sketches()[index]);
  }
  return bins;
}

py::array_t<double> merge_bins(const Reals& ours, const Reals& theirs) {
  sampling::Sketch sketch;
  for (const Reals* bins : {&ours, &theirs}) {
    const double* data = data_of(*bins, {bins->shape(0), kBinFields});
    sketch.add({reinterpret_cast<const Bin*>(data), to_size(bins->shape(0))});
  }
  return bins_of(sketch);
}

// The fields of the Python class Kept.
py::tuple kept(const Accumulator& self) {
  const auto [slots, scores, samples, trains] = sampling::to_arrays(self.rankings());
  const std::size_t rankings = self.rankings().size();
  const std::size_t places = sampling::kKeptScenarios;
  return py::make_tuple(
      copy_to_array<double>(scores, {rankings, places}),
      copy_to_array<std::int64_t>(samples, {rankings, places}),
      copy_to_array<double>(trains, {rankings, places, slots, std::tuple_size_v<sampling::Slot>}));
}

}  // namespace

void register_statistics(py::module_& module) {
  using namespace py::literals;
  module.def("merge_bins", &merge_bins, "ours"_a, "theirs"_a);
  py::class_<Accumulator>(module, "Accumulator")
      .def(py::init<std::size_t>(), "zones"_a)
      .def("add", &add, "first_sample"_a, py::kw_only(), "position_km"_a, "p_mw"_a, "q_mvar"_a,
           "track"_a, "status"_a, "angle_deg"_a, "domain_deg"_a, "neutral_mva"_a,
           "adjustable_mva"_a, "loss_mw"_a, "active_circulation_mw"_a,
           "reactive_circulation_mvar"_a, "train_voltage_kv"_a, "voltage_kv"_a)
      .def("counts", &Accumulator::counts)
      .def("bins", &bins_by_quantity)
      .def("kept", &kept);
}

}  // namespace railphase::bindings
