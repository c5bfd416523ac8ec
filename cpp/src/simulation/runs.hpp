// A run's position and power at the times of a study.
#pragma once

#include <cstddef>
#include <span>

namespace railphase::simulation {

// Values at a fixed distance in memory. With a stride of 0, one number stands for them all.
struct Column {
  const double* data;
  std::ptrdiff_t stride;

  double operator[](std::size_t row) const {
    return data[static_cast<std::ptrdiff_t>(row) * stride];
  }
};

// One or more samples whose times never step back, and how one day departs from them.
struct Run {
  std::span<const double> time_s;
  Column position_km, p_mw, q_mvar;
  double delay_s = 0;
  double load_factor = 1;
};

// Interpolates at rising times. A time outside the run gets its nearer end. The bits are those of
// a run to whose samples the delay and the load factor were applied beforehand.
void sample_run(const Run& run, std::span<const double> time_s, double* position_km, double* p_mw,
                double* q_mvar);

}  // namespace railphase::simulation
