// The generator behind RandomTraffic.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace railphase::sampling {

// Chris Doty-Humphrey's SFC64, which NumPy also offers. It is here so that a draw is inlined:
// fetching the same bits through NumPy costs more than all the rest of the sampling.
class RandomBits {
 public:
  using Seed = std::array<std::uint64_t, 3>;

  // The seed must be random already: it is used as the state, with no mixing.
  explicit RandomBits(const Seed& seed) : a_(seed[0]), b_(seed[1]), c_(seed[2]) {}

  std::uint64_t next() {
    const std::uint64_t bits = a_ + b_ + counter_++;
    a_ = b_ ^ (b_ >> 11U);
    b_ = c_ + (c_ << 3U);
    c_ = std::rotl(c_, 24) + bits;
    return bits;
  }

  // From 0 to choices - 1, for a small number of choices.
  std::uint32_t choice(std::uint64_t choices) {
    return static_cast<std::uint32_t>(((next() >> 32U) * choices) >> 32U);
  }

 private:
  std::uint64_t a_;
  std::uint64_t b_;
  std::uint64_t c_;
  std::uint64_t counter_ = 1;
};

// A uniform number strictly between 0 and 1, so that no train stands on the border between two
// zones.
inline double to_share(std::uint32_t bits) { return (bits + 0.5) * 0x1p-32; }

}  // namespace railphase::sampling
