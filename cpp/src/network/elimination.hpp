// Gaussian elimination with row pivoting, for the trains of one stretch.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace railphase::network {

// Each of the `size` rows has `width` entries: the matrix, then right-hand sides, which become the
// solutions. Returns whether the determinant is negative. A singular matrix leaves NaN or infinity.
inline bool eliminate(double* table, std::size_t size, std::size_t width) {
  bool negative = false;
  for (std::size_t column = 0; column < size; ++column) {
    double* const pivot = table + column * width;
    double* best = pivot;
    for (std::size_t row = column + 1; row < size; ++row) {
      if (std::abs(table[row * width + column]) > std::abs(best[column])) {
        best = table + row * width;
      }
    }
    if (best != pivot) {
      std::swap_ranges(pivot, pivot + width, best);
      negative = !negative;
    }
    negative = negative != (pivot[column] < 0);
    const double scale = 1 / pivot[column];
    for (std::size_t entry = column + 1; entry < width; ++entry) {
      pivot[entry] *= scale;
    }
    for (std::size_t row = column + 1; row < size; ++row) {
      double* const other = table + row * width;
      const double factor = other[column];
      for (std::size_t entry = column + 1; entry < width; ++entry) {
        other[entry] -= factor * pivot[entry];
      }
    }
  }
  for (std::size_t column = size; column-- > 0;) {
    for (std::size_t row = 0; row < column; ++row) {
      const double factor = table[row * width + column];
      for (std::size_t entry = size; entry < width; ++entry) {
        table[row * width + entry] -= factor * table[column * width + entry];
      }
    }
  }
  return negative;
}

}  // namespace railphase::network
