// Writes the lanes' results to rows of the caller's arrays.
#pragma once

#include "decision.hpp"
#include "lanes/gather.hpp"

namespace railphase::detail {
namespace {

// A full block gets a loop of fixed length, which the compiler unrolls.
template <class Visit>
RAILPHASE_INLINE void for_each_lane(Rows rows, Visit visit) {
  if (rows.count == kLanes) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      visit(lane);
    }
  } else {
    for (std::size_t lane = 0; lane < rows.count && lane < kLanes; ++lane) {
      visit(lane);
    }
  }
}

// Prefetches the output of the block after the next, so that its stores need not wait for memory.
RAILPHASE_INLINE void prefetch_ahead(const double* block, std::size_t columns) {
  const std::size_t bytes = kLanes * columns * sizeof(double);
  for (std::size_t offset = 0; offset < bytes; offset += kCacheLine) {
    prefetch(reinterpret_cast<std::uintptr_t>(block) + 2 * bytes + offset);
  }
}

// Fills a table that has `kColumns` numbers a row. Adding 0 drops the sign of -0.
template <std::size_t kColumns>
RAILPHASE_INLINE void write_table(double* table, Rows rows, const Real* columns) {
  double* const target = table + rows.first * kColumns;
  prefetch_ahead(target, kColumns);
  if (rows.count < kLanes) {
    for (std::size_t column = 0; column < kColumns; ++column) {
      const Lanes lanes(columns[column] + 0.0);
      for (std::size_t lane = 0; lane < rows.count && lane < kLanes; ++lane) {
        target[lane * kColumns + column] = lanes.lane[lane];
      }
    }
  } else if constexpr (kColumns == 1) {
    store(target, columns[0] + 0.0);
  } else {
    for (std::size_t column = 0; column < kColumns; column += 2) {
      write_pairs(target + column, kColumns, columns[column] + 0.0, columns[column + 1] + 0.0);
    }
  }
}

// The same for statuses or bounds, which lanes hold as numbers.
template <std::size_t kColumns, class Code>
RAILPHASE_INLINE void write_codes(Code* table, Rows rows, const Real* columns) {
  for (std::size_t column = 0; column < kColumns; ++column) {
    const WholeLanes codes(columns[column]);
    Code* const target = table + rows.first * kColumns + column;
    for_each_lane(rows, [&](std::size_t lane) {
      target[lane * kColumns] = static_cast<Code>(codes[lane] & 0xFFU);
    });
  }
}

RAILPHASE_INLINE void write_status(Status* table, Rows rows, Real status) {
  write_codes<1>(table, rows, &status);
}

RAILPHASE_INLINE void write_domain(const DomainOutput& output, Rows rows,
                                   const Decision<Real>& decision) {
  write_table<2>(output.angle_deg, rows, decision.ends_deg);
  write_table<2>(output.ratio, rows, decision.ratio);
  write_table<2>(output.adjustable_mw, rows, decision.adjustable_mw);
  write_status(output.status, rows, decision.domain_status);
  if (output.limited_by != nullptr) {
    write_codes<2>(output.limited_by, rows, decision.limited_by);
  }
}

template <std::size_t kZones>
RAILPHASE_INLINE void write_zones(const Job& job, Rows rows, const State& state,
                                  const ZoneEnds& powers, Mask solved) {
  const auto or_nan = [&](Real value) { return select(solved, value, kNan); };
  Real neutral[2 * kZones];
  Real adjustable[2 * kZones];
  Real circulation[kKinds][kZones];
  Real loss_mw = -state.demand_mw;
  for (std::size_t zone = 0; zone < kZones; ++zone) {
    neutral[2 * zone] = or_nan(powers.neutral[zone].re);
    neutral[2 * zone + 1] = or_nan(powers.neutral[zone].im);
    adjustable[2 * zone] = or_nan(powers.adjustable[zone].re);
    adjustable[2 * zone + 1] = or_nan(powers.adjustable[zone].im);
    loss_mw += powers.neutral[zone].re + powers.adjustable[zone].re;
    for (std::size_t kind = 0; kind < kKinds; ++kind) {
      const Real size =
          abs(signed_circulation(rising(powers, kind, zone, 0), rising(powers, kind, zone, 1)));
      circulation[kind][zone] = or_nan(size);
    }
  }
  loss_mw = or_nan(loss_mw);
  const FlowOutput& output = job.output.flow;
  // The standard lays a std::complex out as its real part, then its imaginary part.
  write_table<2 * kZones>(reinterpret_cast<double*>(output.neutral_mva), rows, neutral);
  write_table<2 * kZones>(reinterpret_cast<double*>(output.adjustable_mva), rows, adjustable);
  write_table<kZones>(output.active_circulation_mw, rows, circulation[kActive]);
  write_table<kZones>(output.reactive_circulation_mvar, rows, circulation[kReactive]);
  write_table<1>(output.loss_mw, rows, &loss_mw);
  write_status(output.status, rows, select(solved, kOk, kCollapse));
}

// The ends of the range are written exactly as they were given.
RAILPHASE_INLINE void write_source_voltage(const Job& job, Rows rows, Real offset, Mask solved) {
  Real voltage_kv = add_product(job.network.voltage_kv, offset, job.network.voltage_kv);
  if (job.rules.moves_voltage) {
    const auto [lowest_kv, highest_kv] = job.rules.voltage_kv;
    voltage_kv = select(offset <= job.rules.voltage_offset[0], lowest_kv, voltage_kv);
    voltage_kv = select(offset >= job.rules.voltage_offset[1], highest_kv, voltage_kv);
    voltage_kv = clamp(voltage_kv, lowest_kv, highest_kv);
  }
  voltage_kv = select(solved, voltage_kv, kNan);
  write_table<1>(job.output.voltage_kv, rows, &voltage_kv);
}

// Writes the trains' voltages in the caller's order, which undoes the sort.
RAILPHASE_INLINE void write_voltages(const Job& job, Rows rows, const State& state,
                                     const Staged* staged, Mask solved) {
  const std::size_t slots = job.trains.slots;
  double* const table = job.output.flow.train_voltage_kv + rows.first * slots;
  prefetch_ahead(table, slots);
  const Real row_start = lane_numbers() * static_cast<double>(slots);
  const double own_kv = job.network.voltage_kv;
  for (std::size_t rank = 0; rank < slots; ++rank) {
    Real magnitude_kv = kNan;
    if (rank < state.count) {
      const Slot& slot = state.slots[rank];
      magnitude_kv = select(solved && slot.occupied, sqrt(norm(slot.voltage)) * own_kv, kNan);
    }
    const Lanes voltage_kv(magnitude_kv);
    const WholeLanes places(row_start + slot_of(staged[rank]));
    for_each_lane(rows, [&](std::size_t lane) { table[places[lane]] = voltage_kv.lane[lane]; });
  }
}

}  // namespace
}  // namespace railphase::detail
