// Sorts each lane's trains by chain and position, with the same comparisons in every lane.
#pragma once

#include "lanes/complex.hpp"

namespace railphase::detail {
namespace {

// A sort key is a whole number in a double's mantissa: 7 bits of chain, 33 of x, 12 of slot.
// One comparison then orders two trains, and those at one spot keep their order whatever empty
// slots lie between them. Trains within 2^-32 of a zone may swap, which moves no result by 1e-9.
constexpr double kChainUnit = 0x1p45;
constexpr double kShareSteps = 0x1p32;
constexpr double kSlotSpan = kMaxTrains;

struct Staged {
  Real key;
  Real share;
  Complex power_mva;
};

RAILPHASE_INLINE Real make_key(Real chain, Real share, Real slot) {
  // Adding this rounds to a multiple of the span.
  constexpr double kCoarse = kRounder * kSlotSpan;
  const Real place = add_product(kCoarse, share, kShareSteps * kSlotSpan) - kCoarse;
  return place + add_product(slot, chain, kChainUnit);
}

RAILPHASE_INLINE Real chain_of(const Staged& staged) {
  return nearest_integer(add_product(-0.25, staged.key, 1 / kChainUnit));
}

// The slot of the caller's table that the train came from.
RAILPHASE_INLINE Real slot_of(const Staged& staged) {
  const Real above = nearest_integer(add_product(0.5 / kSlotSpan - 0.5, staged.key, 1 / kSlotSpan));
  return sub_product(staged.key, above, kSlotSpan);
}

RAILPHASE_INLINE void put_in_order(Staged& first, Staged& second) {
  const Staged a = first;
  const Staged b = second;
  const Mask swap = b.key < a.key;
  first = {min(a.key, b.key), select(swap, b.share, a.share),
           select(swap, b.power_mva, a.power_mva)};
  second = {max(a.key, b.key), select(swap, a.share, b.share),
            select(swap, a.power_mva, b.power_mva)};
}

// Calls `compare(i, j)` for each comparison of Batcher's merge exchange (Knuth's Algorithm 5.2.2M).
template <class Compare>
RAILPHASE_INLINE constexpr void merge_exchange(std::size_t count, Compare compare) {
  std::size_t top = 1;
  while (2 * top < count) {
    top *= 2;
  }
  for (std::size_t run = top; run > 0; run /= 2) {
    std::size_t first = 0;
    std::size_t distance = run;
    for (std::size_t merge = top; merge >= run; merge /= 2) {
      // Visits the indices whose bit `run` is as in `first`.
      for (std::size_t i = first; i + distance < count; i = (((i | run) + 1) & ~run) | first) {
        compare(i, i + distance);
      }
      first = run;
      distance = merge - run;
    }
  }
}

// Unrolled for a few trains, the sort keeps most of them in registers.
constexpr std::size_t kFewSlots = 8;
constexpr std::size_t kFewComparisons = 19;

template <std::size_t... kStep>
RAILPHASE_INLINE void sort_few(Staged* staged, std::index_sequence<kStep...> /*steps*/) {
  constexpr auto kSteps = [] {
    struct {
      std::size_t slots[kFewComparisons][2];
    } steps{};
    std::size_t next = 0;
    merge_exchange(kFewSlots, [&](std::size_t i, std::size_t j) {
      steps.slots[next][0] = i;
      steps.slots[next++][1] = j;
    });
    return steps;
  }();
  (put_in_order(staged[kSteps.slots[kStep][0]], staged[kSteps.slots[kStep][1]]), ...);
}

// `staged` has room for at least kFewSlots.
inline void sort_by_key(Staged* staged, std::size_t count) {
  if (count > kFewSlots || count < kFewSlots - 2) {
    merge_exchange(count,
                   [&](std::size_t i, std::size_t j) { put_in_order(staged[i], staged[j]); });
    return;
  }
  for (std::size_t spare = count; spare < kFewSlots; ++spare) {
    staged[spare] = {kNoLimit, 0, {}};
  }
  sort_few(staged, std::make_index_sequence<kFewComparisons>{});
}

}  // namespace
}  // namespace railphase::detail
