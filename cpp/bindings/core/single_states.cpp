// What a control loop calls with each new state. Both return None for what they cannot take.
#include <pybind11/stl.h>

#include <vector>

#include "arguments.hpp"
#include "control.hpp"
#include "plain_fields.hpp"
#include "register.hpp"

namespace railphase::bindings {
namespace {

// Trains._packed.
py::object pack_state(py::handle position_km, py::handle p_mw, py::handle q_mvar,
                      py::handle track) {
  const PlainState state(position_km, p_mw, q_mvar, track);
  const auto slots = state.slots(kMaxTrains);
  if (!slots) {
    return py::none();
  }
  const py::object fields[] = {state.position_km.as_array(*slots), state.p_mw.as_array(*slots),
                               state.q_mvar.as_array(*slots), state.track.as_array(*slots)};
  if (!(fields[0] && fields[1] && fields[2] && fields[3])) {
    return py::none();
  }
  return py::make_tuple(fields[0], fields[1], fields[2], fields[3]);
}

// It keeps the GIL: a step is short, and so threads may share one.
class Stepper {
 public:
  Stepper(py::tuple setup, std::uint8_t mode, ZoneChoice zone)
      : kept_(std::move(setup)), setup_(kept_), mode_(static_cast<Mode>(mode)), zone_(zone) {}

  py::object step(py::handle position_km, py::handle p_mw, py::handle q_mvar, py::handle track,
                  double set_point) {
    if (!read(PlainState(position_km, p_mw, q_mvar, track))) {
      return py::none();
    }
    if (!control_ || control_->max_trains() < trains_.size()) {
      control_.emplace(setup_.network, setup_.limits(), trains_.size(), setup_.model);
    }
    try {
      const Setting setting = control_->step(trains_, mode_, set_point, zone_);
      return py::make_tuple(setting.angle_deg, setting.voltage_kv, setup_.status(setting.status));
    } catch (const InvalidTrain&) {
      return py::none();
    }
  }

 private:
  bool read(const PlainState& state) {
    const auto slots = state.slots(setup_.network.wired ? kMaxWiredTrains : kMaxTrains);
    if (!slots) {
      return false;
    }
    trains_.resize(static_cast<std::size_t>(*slots));
    const auto into = [&](auto field) {
      return [trains = trains_.data(), field](py::ssize_t slot) -> auto& {
        return trains[slot].*field;
      };
    };
    return state.position_km.read(*slots, into(&Train::position_km)) &&
           state.p_mw.read(*slots, into(&Train::p_mw)) &&
           state.q_mvar.read(*slots, into(&Train::q_mvar)) &&
           state.track.read(*slots, into(&Train::track));
  }

  py::tuple kept_;  // which `setup_` borrows from
  Setup setup_;
  Mode mode_;
  ZoneChoice zone_;
  std::vector<Train> trains_;
  std::optional<detail::Control> control_;
};

}  // namespace

void register_single_states(py::module_& module) {
  module.def("pack_state", &pack_state);
  py::class_<Stepper>(module, "Stepper", py::module_local())
      .def(py::init<py::tuple, std::uint8_t, ZoneChoice>())
      .def("step", &Stepper::step);
}

}  // namespace railphase::bindings
