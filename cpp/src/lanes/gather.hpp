// Reads rows of the caller's table into lanes: checks the trains and sorts them into chains.
#pragma once

#include <cstdint>

#include "lanes/pairs.hpp"
#include "lanes/sort.hpp"
#include "lanes/state.hpp"

namespace railphase::detail {
namespace {

struct Rows {
  std::size_t first;
  std::size_t count;  // lanes beyond it are idle
};

RAILPHASE_INLINE Mask used_lanes(Rows rows) {
  return lane_numbers() < static_cast<double>(rows.count);
}

// Idle lanes read the last row again.
template <class T>
class LaneReader {
 public:
  RAILPHASE_INLINE LaneReader(const Strided<T>& table, Rows rows) : table_(table) {
    rows_[0] = &entry(table, rows.first);
    for (std::size_t lane = 1; lane < kLanes; ++lane) {
      rows_[lane] =
          &entry(Strided<T>{rows_[lane - 1], table.row_stride_bytes, 0}, lane < rows.count ? 1 : 0);
    }
  }

  RAILPHASE_INLINE Real operator[](std::size_t slot) const {
    return from_lanes<T>([&](std::size_t lane) {
      return entry(Strided<T>{rows_[lane], 0, table_.slot_stride_bytes}, 0, slot);
    });
  }

  // Sets `target(slot)` for each of the slots.
  template <class Target>
  RAILPHASE_INLINE void read_all(std::size_t slots, Target target) const {
    std::size_t slot = 0;
#if defined(RAILPHASE_ARCH) && defined(__AVX512F__)
    for (; table_.slot_stride_bytes == sizeof(T) && slot + 3 < slots; slot += 4) {
      const auto four = read_fours<T>([&](std::size_t lane) { return rows_[lane] + slot; });
      for (std::size_t i = 0; i < 4; ++i) {
        target(slot + i) = four[i];
      }
    }
#endif
    for (; table_.slot_stride_bytes == sizeof(T) && slot + 1 < slots; slot += 2) {
      const Columns pair = read_pairs<T>([&](std::size_t lane) { return rows_[lane] + slot; });
      target(slot) = pair[0];
      target(slot + 1) = pair[1];
    }
    for (; slot < slots; ++slot) {
      target(slot) = (*this)[slot];
    }
  }

 private:
  Strided<T> table_;
  const T* rows_[kLanes];
};

// Fetches one field of a later block. Arithmetic comes in bursts too long for the processor's own
// prefetching to bridge. Only a dozen fetches can be pending, so the fields are fetched apart.
template <class T>
RAILPHASE_INLINE void prefetch_field(const Strided<T>& table, Rows rows) {
  const auto stride = static_cast<std::uintptr_t>(table.row_stride_bytes);
  const auto first =
      reinterpret_cast<std::uintptr_t>(table.data) + (rows.first + 2 * kLanes) * stride;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    prefetch(first + lane * stride);
  }
}

// Reads the trains into `staged`, with their sort keys. Returns false if any is bad.
inline bool stage(const Job& job, Rows rows, Staged* staged) {
  const Network network = job.network;
  const std::size_t slots = job.trains.slots;
  const Mask used = used_lanes(rows);
  // One field at a time, so that its rows' addresses stay in registers.
  const auto read = [&](const auto& table, auto target) {
    const LaneReader reader(table, rows);
    reader.read_all(slots, [&](std::size_t slot) -> Real& { return target(staged[slot]); });
  };
  read(job.trains.position_km, [](Staged& slot) -> Real& { return slot.share; });
  read(job.trains.track, [](Staged& slot) -> Real& { return slot.key; });
  read(job.trains.p_mw, [](Staged& slot) -> Real& { return slot.power_mva.re; });
  read(job.trains.q_mvar, [](Staged& slot) -> Real& { return slot.power_mva.im; });
  prefetch_field(job.trains.position_km, rows);

  Mask good(true);
  Real slot_number = 0;
  for (std::size_t slot = 0; slot < slots; ++slot, slot_number += 1) {
    const auto [track, position_km, power] = staged[slot];
    const Mask valid = position_km >= 0 && position_km <= network.furthest_km && track >= 0 &&
                       track < network.tracks && abs(power.re) <= kMaxTrainPowerMw &&
                       abs(power.im) <= kMaxTrainPowerMw;
    if (any(!valid)) {
      good = good && (valid || (is_nan(position_km) && !(abs(power.re) > 0)));
    }
    const Mask occupied = valid && used;
    const Place place = locate(network, position_km);
    const Real share = only(occupied, place.share);
    const Real chain = select(occupied, track + only(place.second_zone, kMaxTracks), kEmptyChain);
    staged[slot] = {make_key(chain, share, slot_number), share, only(occupied, power)};
  }
  return !any(!good);
}

// Fills the state's slots with the trains, sorted. Returns false if any is bad.
inline bool gather(const Job& job, Rows rows, Staged* staged, State& state) {
  if (job.trains.slots > 0 && !stage(job, rows, staged)) {
    return false;
  }
  prefetch_field(job.trains.track, rows);
  sort_by_key(staged, job.trains.slots);
  const Network network = job.network;
  State filled{state.slots, 0, 0, 0};
  for (; filled.count < job.trains.slots; ++filled.count) {
    const Staged& train = staged[filled.count];
    const Real chain = chain_of(train);
    if (!any(chain < kEmptyChain)) {
      break;
    }
    fill_slot(network, filled.slots[filled.count], chain, train.share, train.power_mva);
    filled.trains += only(chain < kEmptyChain, 1);
    filled.demand_mw += train.power_mva.re;
  }
  state.count = filled.count;
  state.trains = filled.trains;
  state.demand_mw = filled.demand_mw;
  prefetch_field(job.trains.p_mw, rows);
  return true;
}

}  // namespace
}  // namespace railphase::detail
