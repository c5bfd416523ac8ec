#include "sums.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace railphase::sampling {

// A compiler may not reorder a sum of doubles, so it cannot vectorise one. It can vectorise many
// partial sums side by side, one a lane. Their order is fixed, so every machine gets the same bits.
SumsAndExtremes sum_up(std::span<const double> values) {
  constexpr std::size_t kLanes = 32;
  constexpr std::size_t kDepth = 4;
  using Lanes = std::array<double, kLanes>;
  const double origin = values[0];
  Lanes offsets{};
  Lanes squares{};
  Lanes lowest{};
  lowest.fill(origin);
  Lanes highest = lowest;
  const auto add_tile = [&](const double* tile) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      double low = lowest[lane];
      double high = highest[lane];
      for (std::size_t depth = 0; depth < kDepth; ++depth) {
        const double value = tile[depth * kLanes + lane];
        offsets[lane] += value - origin;
        squares[lane] += (value - origin) * (value - origin);
        low = low < value ? low : value;
        high = high > value ? high : value;
      }
      lowest[lane] = low;
      highest[lane] = high;
    }
  };
  // The last tile is filled up with the origin, which changes no result.
  std::array<double, kLanes * kDepth> last{};
  last.fill(origin);
  const std::size_t whole = values.size() - values.size() % last.size();
  std::ranges::copy(values.subspan(whole), last.begin());
  for (std::size_t row = 0; row <= whole; row += last.size()) {
    add_tile(row < whole ? &values[row] : last.data());
  }
  const auto total = [](const Lanes& all) { return std::accumulate(all.begin(), all.end(), 0.0); };
  return {{values.size(), origin, total(offsets), total(squares)},
          std::ranges::min(lowest),
          std::ranges::max(highest)};
}

}  // namespace railphase::sampling
