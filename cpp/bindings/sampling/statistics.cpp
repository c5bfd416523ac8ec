#include <complex>
#include <cstdint>
#include <limits>
#include <tuple>
#include <vector>

#include "bindings.hpp"
#include "sampling/accumulator.hpp"

namespace railphase::monte_carlo {
namespace {

using Complex = std::complex<double>;

template <class T>
using Strided = py::array_t<T, py::array::forcecast>;

// Holds the arrays whose data it hands out, as a conversion may have made copies.
class Fields {
 public:
  template <class T>
  const T* data(const py::object& field, std::initializer_list<py::ssize_t> shape) {
    const auto array = field.cast<Contiguous<T>>();
    check_shape(array, shape);
    arrays_.push_back(array);
    return array.data();
  }

 private:
  std::vector<py::array> arrays_;
};

auto add(Accumulator& self, std::int64_t first_sample, const py::object& trains,
         const py::object& dispatch) {
  const auto position_km = trains.attr("position_km").cast<Strided<double>>();
  const auto p_mw = trains.attr("p_mw").cast<Strided<double>>();
  const auto q_mvar = trains.attr("q_mvar").cast<Strided<double>>();
  const auto track = trains.attr("track").cast<Strided<std::int64_t>>();
  const py::ssize_t rows = position_km.shape(0);
  const py::ssize_t slots = position_km.shape(1);
  const auto zones = static_cast<py::ssize_t>(self.zones());
  const ScenarioOfRow scenario_of = [&](std::size_t row) {
    Scenario scenario;
    scenario.reserve(to_size(slots));
    for (py::ssize_t slot = 0; slot < slots; ++slot) {
      const auto at = [&](const auto& field) {
        return static_cast<double>(field.template unchecked<2>()(row, slot));
      };
      scenario.push_back({at(position_km), at(p_mw), at(q_mvar), at(track)});
    }
    return scenario;
  };

  Fields fields;
  const py::object flow = dispatch.attr("flow");
  const auto by_zone = [&](const char* name) {
    return reinterpret_cast<const double*>(fields.data<Complex>(flow.attr(name), {rows, zones}));
  };
  const Results results{to_size(rows),
                        self.zones(),
                        to_size(slots),
                        fields.data<std::uint8_t>(dispatch.attr("status"), {rows}),
                        fields.data<double>(dispatch.attr("angle_deg"), {rows}),
                        fields.data<double>(dispatch.attr("domain").attr("angle_deg"), {rows, 2}),
                        by_zone("neutral_mva"),
                        by_zone("adjustable_mva"),
                        fields.data<double>(flow.attr("loss_mw"), {rows}),
                        fields.data<double>(flow.attr("active_circulation_mw"), {rows, zones}),
                        fields.data<double>(flow.attr("reactive_circulation_mvar"), {rows, zones}),
                        fields.data<double>(flow.attr("train_voltage_kv"), {rows, slots})};

  const py::gil_scoped_release unlocked;
  std::vector<std::tuple<std::size_t, double, double, double>> block_sums;
  for (const Sums& sums : self.add(first_sample, results, scenario_of)) {
    block_sums.emplace_back(sums.count, sums.origin, sums.first, sums.second);
  }
  return block_sums;
}

py::array_t<double> to_array(const std::vector<Bin>& bins) {
  return py::array_t<double>({std::ssize(bins), std::ptrdiff_t{3}},
                             reinterpret_cast<const double*>(bins.data()));
}

py::array_t<double> merge_bins(const Contiguous<double>& ours, const Contiguous<double>& theirs) {
  Sketch sketch;
  for (const auto* bins : {&ours, &theirs}) {
    check_shape(*bins, {bins->shape(0), 3});
    sketch.add({reinterpret_cast<const Bin*>(bins->data()), to_size(bins->shape(0))});
  }
  return to_array(sketch.bins());
}

// Scores and sample numbers of (rankings, places), and trains of (rankings, places, slots, 4).
py::tuple kept(const Accumulator& self) {
  std::size_t slots = 0;
  for (const Ranking& ranking : self.rankings()) {
    for (const Ranking::Entry& entry : ranking.entries()) {
      slots = std::max(slots, entry.scenario.size());
    }
  }
  const std::size_t rankings = self.rankings().size();
  py::array_t<double> scores({rankings, kKeptScenarios});
  py::array_t<std::int64_t> samples({rankings, kKeptScenarios});
  py::array_t<double> trains({rankings, kKeptScenarios, slots, std::size_t{4}});
  double* next_train = trains.mutable_data();
  for (std::size_t index = 0; index < rankings; ++index) {
    auto entries = self.rankings()[index].entries();
    for (std::size_t place = 0; place < kKeptScenarios; ++place) {
      auto& [score, sample, scenario] = entries[place];
      scores.mutable_at(index, place) = score;
      samples.mutable_at(index, place) = sample;
      scenario.resize(slots, {std::numeric_limits<double>::quiet_NaN(), 0, 0, 0});
      for (const auto& train : scenario) {
        next_train = std::copy(train.begin(), train.end(), next_train);
      }
    }
  }
  return py::make_tuple(scores, samples, trains);
}

}  // namespace

void register_statistics(py::module_& module) {
  static_assert(sizeof(Bin) == 3 * sizeof(double));
  module.def("merge_bins", &merge_bins, py::arg("ours"), py::arg("theirs"));
  py::class_<Accumulator>(module, "Accumulator")
      .def(py::init<std::size_t>(), py::arg("zones"))
      .def("add", &add, py::arg("first_sample"), py::arg("trains"), py::arg("dispatch"))
      .def("counts", &Accumulator::counts)
      .def("bins",
           [](const Accumulator& self) {
             py::dict bins;
             for (std::size_t index = 0; index < self.sketches().size(); ++index) {
               bins[py::str(self.name(index))] = to_array(self.sketches()[index].bins());
             }
             return bins;
           })
      .def("kept", &kept);
}

}  // namespace railphase::monte_carlo
