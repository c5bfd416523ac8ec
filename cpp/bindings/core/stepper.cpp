// The core of Python's Controller. A step returns None for trains that are bad or not plain.
#include <memory>
#include <optional>
#include <vector>

#include "arguments.hpp"
#include "control.hpp"
#include "fast_call.hpp"
#include "plain_fields.hpp"
#include "register.hpp"
#include "result_classes.hpp"

namespace railphase::bindings {
namespace {

constexpr const char* kStepperCapsule = "railphase stepper";

// A step is nearly always short, so it holds the GIL, which also lets threads share a Stepper.
class Stepper {
 public:
  explicit Stepper(py::tuple choices) : kept_(std::move(choices)) {}

  py::object step(const PlainState& state, double set_point) {
    if (!read(state)) {
      return py::none();
    }
    if (!control_ || control_->max_trains() < trains_.size()) {
      control_.emplace(choices_.network, choices_.limits(), trains_.size(), choices_.model);
    }
    try {
      const Setting setting = control_->step(trains_, mode_, set_point, zone_);
      return py::make_tuple(setting.angle_deg, setting.voltage_kv,
                            result_classes().status(setting.status));
    } catch (const InvalidTrain&) {
      return py::none();
    }
  }

 private:
  bool read(const PlainState& state) {
    const auto slots = state.slots(choices_.network.wired ? kMaxWiredTrains : kMaxTrains);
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

  py::tuple kept_;  // which `choices_` borrows from
  Choices choices_{kept_};
  Mode mode_ = choices_.mode();
  ZoneChoice zone_ = choices_.zone();
  std::vector<Train> trains_;
  std::optional<detail::Control> control_;
};

py::capsule make_stepper(py::tuple choices) {
  return into_capsule(std::make_unique<Stepper>(std::move(choices)), kStepperCapsule);
}

// It is given a stepper, the trains' four fields and the set point.
py::object step(Arguments<6> given) {
  auto& stepper = in_capsule<Stepper>(given[0], kStepperCapsule);
  const double set_point = as_number(given[5]);
  return stepper.step(PlainState(given[1], given[2], given[3], given[4]), set_point);
}

}  // namespace

void register_stepper(py::module_& module) {
  module.def("make_stepper", &make_stepper);
  define_fast<step, 6>(module, "step");
}

}  // namespace railphase::bindings
