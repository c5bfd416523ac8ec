// The trains of one scenario a lane. x is a train's share of the way from its zone's neutral
// substation to the adjustable one; voltages and currents are as network.hpp defines them.
#pragma once

#include "lanes/powers.hpp"

namespace railphase::detail {
namespace {

// A chain is one track of one zone. They are numbered zone * kMaxTracks + track; empty slots come
// after them all.
constexpr double kEmptyChain = kMaxZones * kMaxTracks;

// An empty slot is a train without load at x = 0: it adds exact zeros to every sum.
struct Slot {
  Real chain;
  Real share;       // x
  Real rest;        // 1 - x
  Real share_drop;  // x |Z| / U^2
  Real rest_drop;   // (1 - x) |Z| / U^2
  Complex load;     // conj(S) exp(j theta)
  Complex current;
  Complex voltage;
  Complex partial;  // what a forward sweep leaves for the backward one
  Real per_norm;    // nearly 1 / |v|^2
  Mask occupied;
  Mask second_zone;
  Mask follows;  // the slot before it is on the same chain
};

// The slots are sorted by chain, and by x within a chain.
struct State {
  Slot* slots;
  std::size_t count;  // the most trains in any lane
  Real trains;        // each lane's own number
  Real demand_mw;

  [[nodiscard]] Slot* begin() const { return slots; }
  [[nodiscard]] Slot* end() const { return slots + count; }
};

struct Place {
  Real share;
  Mask second_zone;
};

RAILPHASE_INLINE Place locate(const Network& network, Real position_km) {
  const Mask second = position_km > network.adjustable_km && Mask(network.zones == 2);
  const Real share = select(second, (network.length_km - position_km) * network.share_per_km[1],
                            position_km * network.share_per_km[0]);
  // A train at the adjustable substation must draw nothing at all from the neutral one.
  return {select(position_km == network.adjustable_km, 1, clamp(share, 0, 1)), second};
}

RAILPHASE_INLINE void fill_slot(const Network& network, Slot& slot, Real chain, Real chain_before,
                                Real share, Complex power_mva) {
  slot.chain = chain;
  slot.occupied = chain < kEmptyChain;
  slot.second_zone = slot.occupied && chain >= double{kMaxTracks};
  slot.follows = chain == chain_before;
  const Real drop = select(slot.second_zone, network.drop_per_mva[1], network.drop_per_mva[0]);
  slot.share = share;
  slot.rest = 1 - share;
  slot.share_drop = share * drop;
  slot.rest_drop = slot.rest * drop;
  slot.load = times_conj(line_phasor(network), power_mva);
}

// Adds the parts of a train's current that its two substations supply on a plain line.
RAILPHASE_INLINE void add_current(ZoneEnds& sums, const Slot& slot, Complex current) {
  const Complex by_zone[] = {only(!slot.second_zone, current), only(slot.second_zone, current)};
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    sums.neutral[zone] = add_product(sums.neutral[zone], by_zone[zone], slot.rest);
    sums.adjustable[zone] = add_product(sums.adjustable[zone], by_zone[zone], slot.share);
  }
}

// A small change of a flow obeys c = source + gain conj(v) at each train, where the gain is
// -c / conj(v) of that flow. The other fields are for linear_chain.hpp.
struct LinearSlot {
  Complex reciprocal;  // 1 / conj(v)
  Complex gain;
  Complex source;
  Real step_drop;      // from the train before, or from the neutral substation
  Complex trial[2];    // the voltage here for the launch slopes 1 and j
  Complex inverse[2];  // the launch slopes that reach 1 and j, if the chain ends here
  Complex launch;
};

RAILPHASE_INLINE void set_gain(LinearSlot& linear, const Slot& slot) {
  linear.reciprocal = slot.voltage * (1 / norm(slot.voltage));
  linear.gain = Complex{} - slot.current * linear.reciprocal;
}

// One train's part of such a change.
struct Response {
  Complex voltage;
  Complex current;
};

}  // namespace
}  // namespace railphase::detail
