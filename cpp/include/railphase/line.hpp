// A whole line as one network: real converters, droop, phase breaks and trains that limit their
// current. docs/whole-line.md defines the terms. Errors, rows and threads are as in batch.hpp.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <variant>

#include "railphase/batch.hpp"
#include "railphase/types.hpp"

namespace railphase {

/// The most trains of one state in one zone or stub.
inline constexpr std::size_t kMaxZoneTrains = 512;

/// A source behind an impedance, which adds its errors to what it is told. The default is ideal.
struct Converter {
  std::complex<double> impedance_ohm{};
  double angle_error_deg = 0;
  double voltage_error_kv = 0;
  double no_load_mw = 0;
  /// The MW lost for each MVA fed.
  double loss_share = 0;
};

struct Substation {
  double position_km = 0;
  double voltage_kv = 27.5;
  Converter converter{};
};

/// Every place is a chainage, and the wiring is as `Cluster`'s. The spans must outlive the call.
struct Line {
  /// By rising chainage.
  std::span<const Substation> substations{};
  /// By default at the end substations.
  std::optional<std::array<double, 2>> ends_km{};
  int tracks = 2;
  Loops loops{{0.15, 0.55}};
  std::span<const Section> sections{};
  std::span<const double> posts_km{};
  std::span<const double> autotransformers_km{};
  std::complex<double> autotransformer_ohm{};
  /// Where every wire is cut: at most once between two substations.
  std::span<const double> phase_breaks_km{};
};

/// The current that a train allows itself. It is linear between 0 at 0 kV, `auxiliary_a` at
/// `lowest_kv` and `max_a` at `knee_kv`. In braking it also falls from `max_a` at `braking_knee_kv`
/// to 0 at `highest_kv`.
struct CurrentLimit {
  double max_a = 0;
  double knee_kv = 22.5;
  double lowest_kv = 17.5;
  double auxiliary_a = 0;
  double braking_knee_kv = 27.5;
  double highest_kv = 29;
};

/// What each converter is told, as tables of rows x substations. Without data, the angles are 0 and
/// the voltages the substations' own.
struct Angles {
  Strided<double> angle_deg{};
  Strided<double> voltage_kv{};
};

/// The angle falls with the active power, and the voltage with the reactive. Each span holds one
/// value for each substation, or none for zeros.
struct Droop {
  std::span<const double> deg_per_mw{};
  std::span<const double> kv_per_mvar{};
};

/// Substations that are joined feed active power in proportion to their shares, which are equal if
/// the span is empty. The voltage is as under `Droop`.
struct FrequencyDroop {
  std::span<const double> shares{};
  std::span<const double> kv_per_mvar{};
};

using LineControl = std::variant<Angles, Droop, FrequencyDroop>;

/// Row-major arrays without gaps. Only those marked as optional may be null.
struct LineFlowOutput {
  std::complex<double>* substation_mva = nullptr;  ///< rows x substations
  double* busbar_kv = nullptr;                     ///< rows x substations
  double* train_voltage_kv = nullptr;              ///< rows x slots; NaN in an empty slot
  std::complex<double>* train_mva = nullptr;       ///< rows x slots; 0 in an empty slot
  double* loss_mw = nullptr;                       ///< rows: the line's, without the converters'
  Status* status = nullptr;                        ///< rows: ok, or collapse with NaN throughout
  double* converter_loss_mw = nullptr;             ///< rows x substations, optional
  /// rows x substations x 2, optional: what is fed towards the lower and the higher chainage.
  std::complex<double>* side_mva = nullptr;
};

/// The steady state that grows from no load. The trains' positions are chainages, and the model
/// must be the exact one.
void line_flow(const Line& line, const TrainBatch& trains, const LineControl& control,
               const std::optional<CurrentLimit>& current_limit, const LineFlowOutput& output,
               const BatchOptions& options = {});

}  // namespace railphase
