// Reads rows of the caller's table into lanes: checks the trains and sorts them into chains.
#pragma once

#include <cstdint>
#include <cstring>

#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

// A sort key is a whole number in a double's mantissa: 7 bits of chain, 33 of x, 12 of slot.
// Sorting then needs only min and max, and trains at one spot keep their order whatever empty
// slots lie between them. Trains within 2^-32 of a zone may swap, which moves no result by 1e-9.
constexpr double kKeyBase = 0x1p52;
constexpr double kChainUnit = 0x1p45;
constexpr double kShareSteps = 0x1p32;
constexpr double kSlotSpan = kMaxTrains;

struct Staged {
  Lanes key;
  Lanes position_km;
  Lanes track;
  Lanes share;
  // These three are in sorted order.
  Lanes sorted_share;
  Lanes p_mw;
  Lanes q_mvar;
};

RAILPHASE_INLINE std::size_t source_slot(const Staged& staged, std::size_t lane) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &staged.key.lane[lane], sizeof bits);
  return static_cast<std::size_t>(bits % kMaxTrains);
}

RAILPHASE_INLINE Real chain_of(const Staged& staged) {
  return nearest_integer((staged.key.all() - kKeyBase) * (1 / kChainUnit) - 0.25);
}

// Batcher's merge exchange (Knuth's Algorithm 5.2.2M): the same comparisons in every lane.
inline void sort_keys(Staged* staged, std::size_t count) {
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
        const Real a = staged[i].key.all();
        const Real b = staged[i + distance].key.all();
        staged[i].key = Lanes(min(a, b));
        staged[i + distance].key = Lanes(max(a, b));
      }
      first = run;
      distance = merge - run;
    }
  }
}

// Returns the lanes that hold a bad position or track.
inline Mask stage_keys(const Job& job, std::size_t first_row, std::size_t rows, Staged* staged) {
  const TrainBatch trains = job.trains;
  for (std::size_t slot = 0; slot < trains.slots; ++slot) {
    Staged& target = staged[slot];
    if (rows < kLanes) {
      target.position_km = Lanes(kNan);
      target.track = target.sorted_share = target.p_mw = target.q_mvar = Lanes(0);
    }
    for (std::size_t lane = 0; lane < rows; ++lane) {
      target.position_km.lane[lane] = entry(trains.position_km, first_row + lane, slot);
      target.track.lane[lane] = static_cast<double>(entry(trains.track, first_row + lane, slot));
    }
  }
  const Network& network = job.network;
  Mask bad(false);
  Real slot_key = kKeyBase;
  for (std::size_t slot = 0; slot < trains.slots; ++slot, slot_key += 1) {
    const Real position_km = staged[slot].position_km.all();
    const Real track = staged[slot].track.all();
    const Mask placed = position_km >= 0 && position_km <= network.furthest_km && track >= 0 &&
                        track < network.tracks;
    bad = bad || !(placed || is_nan(position_km));
    const Place place = locate(network, position_km);
    const Real share = only(placed, place.share);
    const Real chain = select(placed, track + only(place.second_zone, kMaxTracks), kEmptyChain);
    const Real key = add_product(slot_key, nearest_integer(share * kShareSteps), kSlotSpan);
    staged[slot].share = Lanes(share);
    staged[slot].key = Lanes(add_product(key, chain, kChainUnit));
  }
  return bad;
}

// Lanes beyond `rows` hold no trains. Returns false if any train is bad.
inline bool gather(const Job& job, std::size_t first_row, std::size_t rows, Staged* staged,
                   State& state) {
  const TrainBatch trains = job.trains;
  Mask bad = stage_keys(job, first_row, rows, staged);
  sort_keys(staged, trains.slots);
  for (std::size_t rank = 0; rank < trains.slots; ++rank) {
    Staged& target = staged[rank];
    for (std::size_t lane = 0; lane < rows; ++lane) {
      const std::size_t slot = source_slot(target, lane);
      target.sorted_share.lane[lane] = staged[slot].share.lane[lane];
      target.p_mw.lane[lane] = entry(trains.p_mw, first_row + lane, slot);
      target.q_mvar.lane[lane] = entry(trains.q_mvar, first_row + lane, slot);
    }
  }
  State filled{state.slots, 0, 0, 0};
  Real chain_before = -1;
  for (std::size_t rank = 0; rank < trains.slots; ++rank) {
    const Real chain = chain_of(staged[rank]);
    const Mask occupied = chain < kEmptyChain;
    const Complex power{staged[rank].p_mw.all(), staged[rank].q_mvar.all()};
    const Mask plausible = abs(power.re) <= kMaxTrainPowerMw && abs(power.im) <= kMaxTrainPowerMw;
    bad = bad || (occupied && !plausible) || (!occupied && abs(power.re) > 0);
    if (any(occupied)) {
      fill_slot(job.network, filled.slots[filled.count++], chain, chain_before,
                staged[rank].sorted_share.all(), only(occupied, power));
      filled.trains += only(occupied, 1);
      filled.demand_mw += only(occupied, power.re);
    }
    chain_before = chain;
  }
  state = filled;
  return !any(bad);
}

}  // namespace
}  // namespace railphase::detail
