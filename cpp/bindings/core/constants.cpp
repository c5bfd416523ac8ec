// The limits and codes that Python and C++ share are stated once, in the core.
#include "job.hpp"
#include "register.hpp"

namespace railphase::bindings {
namespace {

template <class Code>
pybind11::dict by_name(std::initializer_list<std::pair<const char*, Code>> codes) {
  pybind11::dict named;
  for (const auto& [name, code] : codes) {
    named[name] = static_cast<int>(code);
  }
  return named;
}

}  // namespace

void register_constants(pybind11::module_& module) {
  module.attr("BOUNDS") = by_name<Bound>({{"none", Bound::none},
                                          {"range", Bound::range},
                                          {"collapse", Bound::collapse},
                                          {"zone0_active", Bound::zone0_active},
                                          {"zone1_active", Bound::zone1_active},
                                          {"zone0_reactive", Bound::zone0_reactive},
                                          {"zone1_reactive", Bound::zone1_reactive},
                                          {"adjustable_rating", Bound::adjustable_rating},
                                          {"zone0_neutral_rating", Bound::zone0_neutral_rating},
                                          {"zone1_neutral_rating", Bound::zone1_neutral_rating}});
  module.attr("MODES") = by_name<Mode>({{"power_distribution", Mode::power_distribution},
                                        {"constant_power", Mode::constant_power},
                                        {"max_consumption", Mode::max_consumption},
                                        {"fixed_angle", Mode::fixed_angle}});
  module.attr("STATUSES") = by_name<Status>({{"ok", Status::ok},
                                             {"clamped", Status::clamped},
                                             {"circulating", Status::circulating},
                                             {"collapse", Status::collapse},
                                             {"overload", Status::overload}});
  module.attr("MAX_ANGLE_DEG") = detail::kMaxAngleDeg;
  module.attr("MAX_PLACES") = kMaxPlaces;
  module.attr("MAX_THREADS") = detail::kMaxThreads;
  module.attr("MAX_TRACKS") = kMaxTracks;
  module.attr("MAX_TRAINS") = kMaxTrains;
  module.attr("MAX_TRAIN_POWER_MW") = kMaxTrainPowerMw;
  module.attr("MAX_VOLTAGE_KV") = detail::kMaxVoltageKv;
  module.attr("MAX_WIRED_TRAINS") = kMaxWiredTrains;
  module.attr("MAX_ZONE_KM") = detail::kMaxZoneKm;
  module.attr("RANGE_CLEARANCE_DEG") = detail::kRangeClearanceDeg;
  module.attr("STUB_TERMS") = detail::kStubTerms;
}

}  // namespace railphase::bindings
