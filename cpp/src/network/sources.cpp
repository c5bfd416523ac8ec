#include "network/sources.hpp"

#include <algorithm>
#include <cmath>

#include "job.hpp"

namespace railphase::network {
namespace {

double setting(Strided<double> table, std::size_t row, std::size_t substation, double otherwise) {
  return table.data == nullptr ? otherwise : detail::entry(table, row, substation);
}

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
    const Substation& own = layout_->substations()[number];
    Source& source = sources_[number];
    source.told_kv =
        setting(angles_.voltage_kv, row, number, own.voltage_kv) + own.converter.voltage_error_kv;
    // Adding 0 makes a -0 into 0, so that equal angles have the same bits whatever row came before.
    const double deg =
        setting(angles_.angle_deg, row, number, 0) + own.converter.angle_error_deg + 0.0;
    if (deg != source.told_deg) {
      source.told_deg = deg;
      source.direction = std::polar(1.0, deg * detail::kRadiansPerDegree);
    }
  }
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
  const double lead_rad = std::arg(times(source_kv, std::conj(source.direction)));
  return {excess_kv, lead_rad + source.rad_per_mw * mva.real()};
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
