#include "network/sources.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace railphase::network {
namespace {

void check_angles(const Layout& layout, const Angles& angles, std::size_t rows) {
  const bool varies =
      angles.angle_deg.row_stride_bytes != 0 || angles.voltage_kv.row_stride_bytes != 0;
  for (std::size_t row = 0; row < (varies ? rows : std::min<std::size_t>(rows, 1)); ++row) {
    for (std::size_t number = 0; number < layout.substations().size(); ++number) {
      const Substation& own = layout.substations()[number];
      const double kv = setting(angles.voltage_kv, row, number, own.voltage_kv);
      detail::require(std::abs(setting(angles.angle_deg, row, number, 0)) <= detail::kMaxAngleDeg,
                      "angle_deg is out of range");
      detail::require(kv > 0 && kv < detail::kMaxVoltageKv,
                      "voltage_kv must be above 0 and below 1000");
      detail::require(kv + own.converter.voltage_error_kv > 0,
                      "voltage_kv must stay above 0 with the converter's voltage_error_kv");
    }
  }
}

}  // namespace

Sources::Sources(const Layout& layout, const LineControl& control, std::size_t rows)
    : layout_(&layout) {
  for (const Substation& substation : layout.substations()) {
    sources_.push_back({substation.converter.impedance_ohm});
  }
  if (const auto* angles = std::get_if<Angles>(&control)) {
    check_angles(layout, *angles, rows);
    angles_ = *angles;
  } else {
    set_droop(control);
  }
}

void Sources::set_droop(const LineControl& control) {
  const auto read = [&](std::span<const double> values, std::size_t number, double otherwise) {
    detail::require(values.empty() || values.size() == sources_.size(),
                    "a droop needs one value for each substation, or none");
    const double value = values.empty() ? otherwise : values[number];
    detail::require(value >= 0 && std::isfinite(value), "a droop must be finite and not negative");
    return value;
  };
  for (std::size_t number = 0; number < sources_.size(); ++number) {
    Source& source = sources_[number];
    if (const auto* droop = std::get_if<Droop>(&control)) {
      source.rad_per_mw = read(droop->deg_per_mw, number, 0) * detail::kRadiansPerDegree;
      source.kv_per_mvar = read(droop->kv_per_mvar, number, 0);
      if (source.rad_per_mw > 0 || source.kv_per_mvar > 0) {
        scheme_ = Scheme::droop;
      }
    } else {
      const auto& frequency = std::get<FrequencyDroop>(control);
      source.share = read(frequency.shares, number, 1);
      detail::require(source.share > 0, "shares must be above 0");
      source.kv_per_mvar = read(frequency.kv_per_mvar, number, 0);
      scheme_ = Scheme::frequency_droop;
    }
  }
}

void Sources::tell(std::size_t row) {
  for (std::size_t number = 0; number < sources_.size(); ++number) {
    const auto [deg, kv] = told(row, number);
    sources_[number].told_kv = kv;
    sources_[number].direction = std::polar(1.0, deg * detail::kRadiansPerDegree);
    sources_[number].lead_rad = 0;
  }
}

void Sources::follow(std::size_t substation, Phasor busbar_kv, Phasor fed_ka) {
  Source& source = sources_[substation];
  source.lead_rad = lead_rad(source, busbar_kv + times(source.impedance_ohm, fed_ka));
}

void Sources::describe(std::size_t substation, PlainBusbar& plain) const {
  const Substation& own = layout_->substations()[substation];
  plain.impedance_ohm = as_plain(own.converter.impedance_ohm);
  plain.no_load_mw = own.converter.no_load_mw;
  plain.loss_share = own.converter.loss_share;
  plain.per_own_kv = 1 / own.voltage_kv;
  plain.deg_per_mw = sources_[substation].rad_per_mw / detail::kRadiansPerDegree;
  plain.kv_per_mvar = sources_[substation].kv_per_mvar;
}

double Sources::lead_rad(const Source& source, Phasor source_kv) {
  const double wrapped_rad = std::arg(times(source_kv, std::conj(source.direction)));
  return source.lead_rad + std::remainder(wrapped_rad - source.lead_rad, 2 * std::numbers::pi);
}

Phasor Sources::start_kv(std::size_t substation) const {
  const Source& source = sources_[substation];
  // A droop evens out the errors of angle.
  return scheme_ == Scheme::angles ? source.told_kv * source.direction : source.told_kv;
}

Phasor Sources::mismatch(std::size_t substation, Phasor busbar_kv, Phasor fed_ka) const {
  const Source& source = sources_[substation];
  const Phasor source_kv = busbar_kv + times(source.impedance_ohm, fed_ka);
  if (scheme_ == Scheme::angles) {
    return source_kv - source.told_kv * source.direction;
  }
  const Phasor mva = times(busbar_kv, std::conj(fed_ka));
  const double excess_kv = magnitude(source_kv) - source.told_kv + source.kv_per_mvar * mva.imag();
  if (scheme_ == Scheme::frequency_droop) {
    return {excess_kv, mva.real()};
  }
  return {excess_kv, lead_rad(source, source_kv) + source.rad_per_mw * mva.real()};
}

Sources::Slopes Sources::slopes(std::size_t substation, Phasor busbar_kv, Phasor fed_ka) const {
  const Source& source = sources_[substation];
  if (scheme_ == Scheme::angles) {
    return {Derivative::of_product(1), Derivative::of_product(source.impedance_ohm)};
  }
  const Phasor source_kv = busbar_kv + times(source.impedance_ohm, fed_ka);
  const Phasor per_source = std::conj(source_kv) / squared(source_kv);
  const auto change = [&](Phasor kv, Phasor ka) {
    const Phasor relative = times(kv + times(source.impedance_ohm, ka), per_source);
    const Phasor mva = times(kv, std::conj(fed_ka)) + times(busbar_kv, std::conj(ka));
    return Phasor(
        relative.real() * magnitude(source_kv) + source.kv_per_mvar * mva.imag(),
        scheme_ == Scheme::droop ? relative.imag() + source.rad_per_mw * mva.real() : mva.real());
  };
  return {{change(1, 0), change(kImaginary, 0)}, {change(0, 1), change(0, kImaginary)}};
}

}  // namespace railphase::network
