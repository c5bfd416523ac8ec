// The trains, with one scenario in each lane. x is a train's share of the way from its zone's
// neutral substation to the adjustable one; network.hpp defines voltages and currents.
#pragma once

#include "lanes/powers.hpp"

namespace railphase::detail {
namespace {

// A chain is one track of one zone. They are numbered zone * kMaxTracks + track; empty slots come
// after them all.
constexpr double kEmptyChain = kMaxZones * kMaxTracks;

// The two ends of a chain.
enum End : std::uint8_t { kNeutralEnd, kAdjustableEnd };

// From a train to the next one towards an end, as plain_line.hpp has it.
struct Step {
  Real link;  // b, or 0 where the substation comes next
  Real drop;  // D
};

// An empty slot is a train without load at x = 0: it adds exact zeros to every sum.
struct Slot {
  Real chain;
  Real share;    // x
  Complex load;  // conj(S) exp(j theta)
  Complex current;
  Complex voltage;
  Complex driven;   // its voltage without any load
  Complex partial;  // what one sweep leaves for the next
  Real per_norm;    // nearly 1 / |v|^2
  Mask occupied;
  Mask second_zone;

  // On a plain line only.
  Real own_drop;    // x (1 - x) |Z| / U^2
  Step towards[2];  // each End
  Real end_link;    // x for a chain's last train, or 0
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

RAILPHASE_INLINE Real drop_per_mva(const Network& network, const Slot& slot) {
  return select(slot.second_zone, network.drop_per_mva[1], network.drop_per_mva[0]);
}

RAILPHASE_INLINE void fill_slot(const Network& network, Slot& slot, Real chain, Real share,
                                Complex power_mva) {
  slot.chain = chain;
  slot.occupied = chain < kEmptyChain;
  slot.second_zone = slot.occupied && chain >= double{kMaxTracks};
  slot.share = share;
  slot.load = times_conj(line_phasor(network), power_mva);
  slot.own_drop = share * (1 - share) * drop_per_mva(network, slot);
}

// Adds the parts of a train's current that its two substations supply on a plain line.
RAILPHASE_INLINE void add_current(ZoneEnds& sums, const Slot& slot, Complex current) {
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    const Mask inside = zone == 0 ? !slot.second_zone : slot.second_zone;
    sums.neutral[zone] = add_product(sums.neutral[zone], current, only(inside, 1 - slot.share));
    sums.adjustable[zone] = add_product(sums.adjustable[zone], current, only(inside, slot.share));
  }
}

RAILPHASE_INLINE ZoneEnds sum_currents(const State& state) {
  ZoneEnds sums = zero_ends();
  for (const Slot& slot : state) {
    add_current(sums, slot, slot.current);
  }
  return sums;
}

// A real 2x2 matrix that acts on the two parts of a complex number, and is symmetric.
struct Symmetric {
  Real re_re;
  Real re_im;
  Real im_im;
};

// A small change of a flow obeys c = source + gain conj(v) at each train, where the gain is
// -c / conj(v) of that flow.
struct LinearSlot {
  Complex voltage;     // of that flow
  Complex reciprocal;  // -1 / conj(v)
  Complex gain;
  Complex source;     // on a wired line only
  Symmetric inverse;  // K of linear_chain.hpp
  Symmetric linked;   // K times the slot's link
};

RAILPHASE_INLINE void set_gain(LinearSlot& linear, const Slot& slot) {
  linear.voltage = slot.voltage;
  linear.reciprocal = slot.voltage * (-1 / norm(slot.voltage));
  linear.gain = slot.current * linear.reciprocal;
}

// One train's part of such a change.
struct Response {
  Complex voltage;
  Complex current;
};

}  // namespace
}  // namespace railphase::detail
