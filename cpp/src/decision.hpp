// A scenario's domain and chosen angle: of one (T = double), or of one in each lane (T = Real).
#pragma once

#include "railphase/types.hpp"

namespace railphase::detail {

// Statuses are held as numbers, so that lanes can select them.
inline constexpr double kOk = static_cast<int>(Status::ok);
inline constexpr double kClamped = static_cast<int>(Status::clamped);
inline constexpr double kCirculating = static_cast<int>(Status::circulating);
inline constexpr double kCollapse = static_cast<int>(Status::collapse);
inline constexpr double kOverload = static_cast<int>(Status::overload);

// `Bound` as numbers. Add the zone to kByCirculation[kind], and the converter to kByRating.
inline constexpr double kByRange = static_cast<int>(Bound::range);
inline constexpr double kByCollapse = static_cast<int>(Bound::collapse);
inline constexpr double kByCirculation[] = {static_cast<int>(Bound::zone0_active),
                                            static_cast<int>(Bound::zone0_reactive)};
inline constexpr double kByRating = static_cast<int>(Bound::adjustable_rating);

// Limits that miss each other by less than this touch, in a domain of one point.
inline constexpr double kTouchDeg = 1e-8;
// Powers this small are rounding noise.
inline constexpr double kNoiseMva = 1e-9;

template <class T>
struct Decision {
  T domain_status;
  T ends_deg[2];
  T ratio[2];
  T adjustable_mw[2];
  T angle_deg;
  T status;
  T limited_by[2];
  T voltage_offset;  // the adjustable substation's voltage over its own, less 1
};

}  // namespace railphase::detail
