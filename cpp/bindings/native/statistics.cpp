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

constexpr std::size_t kBinFields = 3;
static_assert(sizeof(Bin) == kBinFields * sizeof(double));

// Reads the arrays of Python objects, and keeps any converted copy alive.
class Fields {
 public:
  template <class T>
  const T* dense(py::handle owner, const char* name, std::initializer_list<py::ssize_t> shape) {
    return data_of(keep<Contiguous<T>>(owner, name), shape);
  }

  template <class T>
  sampling::StridedView<T> strided(py::handle owner, const char* name, py::ssize_t rows,
                                   py::ssize_t slots) {
    const auto field = keep<py::array_t<T>>(owner, name);
    check_shape(field, {rows, slots});
    return {field.data(), field.strides(0), field.strides(1)};
  }

 private:
  template <class Array>
  Array keep(py::handle owner, const char* name) {
    auto array = owner.attr(name).cast<Array>();
    kept_.append(array);
    return array;
  }

  py::list kept_;
};

auto add(Accumulator& self, std::int64_t first_sample, py::handle given, py::handle result) {
  const auto [rows, slots] = given.attr("shape").cast<std::array<py::ssize_t, 2>>();
  const auto zones = static_cast<py::ssize_t>(self.zones());
  const py::object flow = result.attr("flow"), domain = result.attr("domain");
  Fields in;
  const auto powers = [&, rows = rows](const char* name) {
    return reinterpret_cast<const double*>(
        in.dense<std::complex<double>>(flow, name, {rows, zones}));
  };
  const sampling::TrainsView trains{to_size(slots),
                                    in.strided<double>(given, "position_km", rows, slots),
                                    in.strided<double>(given, "p_mw", rows, slots),
                                    in.strided<double>(given, "q_mvar", rows, slots),
                                    in.strided<std::int64_t>(given, "track", rows, slots)};
  const sampling::Results results{
      .rows = to_size(rows),
      .slots = to_size(slots),
      .status = in.dense<std::uint8_t>(result, "status", {rows}),
      .angle_deg = in.dense<double>(result, "angle_deg", {rows}),
      .domain_deg = in.dense<double>(domain, "angle_deg", {rows, 2}),
      .neutral_mva = powers("neutral_mva"),
      .adjustable_mva = powers("adjustable_mva"),
      .loss_mw = in.dense<double>(flow, "loss_mw", {rows}),
      .active_circulation_mw = in.dense<double>(flow, "active_circulation_mw", {rows, zones}),
      .reactive_circulation_mvar =
          in.dense<double>(flow, "reactive_circulation_mvar", {rows, zones}),
      .train_voltage_kv = in.dense<double>(flow, "train_voltage_kv", {rows, slots}),
      .voltage_kv = in.dense<double>(result, "voltage_kv", {rows})};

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
      .def("add", &add)
      .def("counts", &Accumulator::counts)
      .def("bins", &bins_by_quantity)
      .def("kept", &kept);
}

}  // namespace railphase::bindings
