// What a substation's output adds up to over time: means over windows, braking power and a store.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "runs.hpp"

namespace railphase::simulation {

// One area's power flow. The fields of a zone are (rows, zones), with one zone or two.
struct AreaFlow {
  std::size_t rows, zones;
  const std::complex<double>*neutral_mva, *adjustable_mva;
  const double *active_circulation_mw, *reactive_circulation_mvar;
  const double* loss_mw;  // (rows), and NaN where the area has collapsed.
};

// Columns of (rows). A stub has no neutral substation, so its pointer is null.
struct AreaSums {
  std::array<std::complex<double>*, 2> neutral_mva;
  std::complex<double>* adjustable_mva;
  double *active_circulation_mw, *reactive_circulation_mvar, *loss_mw;
};

// Adds what each substation feeds into the area, and sets its circulation and its loss. A row that
// has collapsed counts as switched off. Returns whether there is one.
bool add_flow(const AreaFlow& flow, const AreaSums& sums);

// The energies of a DC bus that has only its tie to the grid.
struct BareBus {
  double to_line_mws = 0, from_line_mws = 0, exported_mws = 0;
  double braking_mws = 0;  // The part of `from_line_mws` that `braking_mw` accounts for.
};

// `line_mw` is positive into the line.
BareBus bare_bus(std::span<const double> length_s, Column line_mw, Column braking_mw,
                 double export_limit_mw);

// The highest mean of a series over any window of a given length. The series is constant between
// edges, so the best window starts or ends at one.
class WindowMeans {
 public:
  // Each value holds from its edge to the next, so there is one more edge than there are values.
  // Times that differ by less than `slack_s` are the same.
  WindowMeans(std::span<const double> edges_s, std::span<const double> values, double slack_s);

  // NaN if no such window lies within the edges and holds no NaN.
  double highest(double window_s) const;

 private:
  double highest_sum(std::size_t first, std::size_t last, double window_s) const;

  std::span<const double> edges_s_, values_;
  double slack_s_;
  std::vector<double> integral_;   // Up to each edge, with NaN as 0.
  std::vector<std::size_t> gaps_;  // The values that are NaN, and then the number of values.
  double rows_per_s_ = 0;          // On average.
  double spread_ = 0;              // No two values differ by more.
};

// Follows braking power along the line to the substations that take it out.
//
// A zone's trains and losses use braking power before any other, and so does a substation that
// takes power out. What a substation passes on to its other zone is still braking power there.
// `side_mw` is (2, substations, rows): fed towards the lower, then the higher chainage.
// `returned_mw` is (substations, rows).
void braking_returned(const double* side_mw, std::size_t substations, std::size_t rows,
                      double* returned_mw);

// What a store holds after each change, which is cut off where it is empty or full.
void store_levels(std::span<const double> changes_mwh, double initial_mwh, double full_mwh,
                  double* levels_mwh);

}  // namespace railphase::simulation
