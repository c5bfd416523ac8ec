// The limits that Python and C++ share are stated once, in the core.
#include "job.hpp"
#include "register.hpp"

namespace railphase::bindings {

void register_constants(pybind11::module_& module) {
  module.attr("MAX_THREADS") = detail::kMaxThreads;
  module.attr("MAX_TRACKS") = kMaxTracks;
  module.attr("MAX_TRAINS") = kMaxTrains;
  module.attr("MAX_TRAIN_POWER_MW") = kMaxTrainPowerMw;
  module.attr("MAX_VOLTAGE_KV") = detail::kMaxVoltageKv;
  module.attr("MAX_ZONE_KM") = detail::kMaxZoneKm;
}

}  // namespace railphase::bindings
