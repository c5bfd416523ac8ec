// Reads rows of the caller's table into lanes: checks the trains and sorts them into chains.
#pragma once

#include <cstdint>
#include <cstring>

#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

// A sort key is a whole number in a double's mantissa: 7 bits of chain, 33 of x, 12 of slot.
// One comparison then orders two trains, and those at one spot keep their order whatever empty
// slots lie between them. Trains within 2^-32 of a zone may swap, which moves no result by 1e-9.
constexpr double kKeyBase = 0x1p52;
constexpr double kChainUnit = 0x1p45;
constexpr double kShareSteps = 0x1p32;
constexpr double kSlotSpan = kMaxTrains;

struct Staged {
  Real key;
  Real share;
  Complex power_mva;
};

struct Rows {
  std::size_t first;
  std::size_t count;  // lanes beyond it are idle
};

RAILPHASE_INLINE Mask used_lanes(Rows rows) {
  const auto number = [](std::size_t lane) { return static_cast<double>(lane); };
  return from_lanes<double>(number) < static_cast<double>(rows.count);
}

// Idle lanes read the last row again.
template <class T>
class LaneReader {
 public:
  RAILPHASE_INLINE LaneReader(const Strided<T>& table, Rows rows) : table_(table) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      rows_[lane] = &entry(table, rows.first + (lane < rows.count ? lane : rows.count - 1));
    }
  }

  RAILPHASE_INLINE Real operator[](std::size_t slot) const {
    return from_lanes<T>([&](std::size_t lane) {
      return entry(Strided<T>{rows_[lane], 0, table_.slot_stride_bytes}, 0, slot);
    });
  }

  // Arithmetic comes in bursts too long for the processor's own prefetching to bridge.
  RAILPHASE_INLINE void prefetch_next_block() const {
    const auto ahead = static_cast<std::uintptr_t>(table_.row_stride_bytes) * 2 * kLanes;
    for (const T* row : rows_) {
      prefetch(reinterpret_cast<std::uintptr_t>(row) + ahead);
    }
  }

 private:
  Strided<T> table_;
  const T* rows_[kLanes];
};

RAILPHASE_INLINE std::size_t source_slot(const Lanes& keys, std::size_t lane) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &keys.lane[lane], sizeof bits);
  return static_cast<std::size_t>(bits % kMaxTrains);
}

RAILPHASE_INLINE Real chain_of(const Staged& staged) {
  return nearest_integer((staged.key - kKeyBase) * (1 / kChainUnit) - 0.25);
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

// Batcher's merge exchange (Knuth's Algorithm 5.2.2M): the same comparisons in every lane.
inline void sort_by_key(Staged* staged, std::size_t count) {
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
        put_in_order(staged[i], staged[i + distance]);
      }
      first = run;
      distance = merge - run;
    }
  }
}

// Returns false if any train is bad.
inline bool stage(const Job& job, Rows rows, Staged* staged) {
  const Network network = job.network;
  const std::size_t slots = job.trains.slots;
  const Mask used = used_lanes(rows);
  // One field at a time, so that its rows' addresses stay in registers.
  const auto read = [&](const auto& table, auto target) {
    const LaneReader reader(table, rows);
    reader.prefetch_next_block();
    for (std::size_t slot = 0; slot < slots; ++slot) {
      target(staged[slot]) = reader[slot];
    }
  };
  read(job.trains.position_km, [](Staged& slot) -> Real& { return slot.share; });
  read(job.trains.track, [](Staged& slot) -> Real& { return slot.key; });
  read(job.trains.p_mw, [](Staged& slot) -> Real& { return slot.power_mva.re; });
  read(job.trains.q_mvar, [](Staged& slot) -> Real& { return slot.power_mva.im; });

  Mask good(true);
  Real slot_key = kKeyBase;
  for (std::size_t slot = 0; slot < slots; ++slot, slot_key += 1) {
    const auto [track, position_km, power] = staged[slot];
    const Mask valid = position_km >= 0 && position_km <= network.furthest_km && track >= 0 &&
                       track < network.tracks && abs(power.re) <= kMaxTrainPowerMw &&
                       abs(power.im) <= kMaxTrainPowerMw;
    good = good && (valid || (is_nan(position_km) && !(abs(power.re) > 0)));
    const Mask occupied = valid && used;
    const Place place = locate(network, position_km);
    const Real share = only(occupied, place.share);
    const Real chain = select(occupied, track + only(place.second_zone, kMaxTracks), kEmptyChain);
    const Real key = add_product(slot_key, nearest_integer(share * kShareSteps), kSlotSpan);
    staged[slot] = {add_product(key, chain, kChainUnit), share, only(occupied, power)};
  }
  return !any(!good);
}

// Returns false if any train is bad.
inline bool gather(const Job& job, Rows rows, Staged* staged, State& state) {
  if (job.trains.slots > 0 && !stage(job, rows, staged)) {
    return false;
  }
  sort_by_key(staged, job.trains.slots);
  const Network network = job.network;
  State filled{state.slots, 0, 0, 0};
  Real chain_before = -1;
  for (; filled.count < job.trains.slots; ++filled.count) {
    const Staged& train = staged[filled.count];
    const Real chain = chain_of(train);
    if (!any(chain < kEmptyChain)) {
      break;
    }
    fill_slot(network, filled.slots[filled.count], chain, chain_before, train.share,
              train.power_mva);
    filled.trains += only(chain < kEmptyChain, 1);
    filled.demand_mw += train.power_mva.re;
    chain_before = chain;
  }
  state = filled;
  return true;
}

}  // namespace
}  // namespace railphase::detail
