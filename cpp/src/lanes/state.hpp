// The trains of one scenario a lane, and the substations' powers that follow from their currents.
//
// With x a train's share of the way from its zone's neutral substation, w = exp(j delta), and
// currents c and through_mva Y as job.hpp defines them:
//
//   S_neutral    = exp(j theta) * (Y (1 - conj w) + conj(sum (1 - x) c))
//   S_adjustable = exp(j theta) * (Y (1 - w)      + w conj(sum x c))
#pragma once

#include "job.hpp"
#include "lanes/complex.hpp"

namespace railphase::detail {
namespace {

// A chain is one track of one zone. Chains meet only at substations, so each is solved alone.
// They are numbered zone * kMaxTracks + track; empty slots come after them all.
constexpr double kEmptyChain = kMaxZones * kMaxTracks;

// An empty slot is a train without load at x = 0: it adds exact zeros to every sum.
struct Slot {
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

RAILPHASE_INLINE Complex line_phasor(const Network& network) {
  return {network.cos_theta, network.sin_theta};
}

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

// One value for each end of each zone.
struct ZoneEnds {
  Complex neutral[kMaxZones];
  Complex adjustable[kMaxZones];
};

// Adds the parts of a train's current that its two substations supply.
RAILPHASE_INLINE void add_current(ZoneEnds& sums, const Slot& slot, Complex current) {
  const Complex by_zone[] = {only(!slot.second_zone, current), only(slot.second_zone, current)};
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    sums.neutral[zone] = add_product(sums.neutral[zone], by_zone[zone], slot.rest);
    sums.adjustable[zone] = add_product(sums.adjustable[zone], by_zone[zone], slot.share);
  }
}

RAILPHASE_INLINE ZoneEnds supplied_currents(const State& state) {
  ZoneEnds sums{};
  for (const Slot& slot : state) {
    add_current(sums, slot, slot.current);
  }
  return sums;
}

// The equations above are linear in 1 - w, the neutral sum and w conj(adjustable sum). So they
// turn the derivatives or series terms of those three into the powers' own.
RAILPHASE_INLINE void set_powers(ZoneEnds& powers, const Network& network, std::size_t zone,
                                 Complex one_minus_w, Complex neutral_sum, Complex turned_sum) {
  const Complex through = one_minus_w * network.through_mva[zone];
  powers.neutral[zone] = times_conj(line_phasor(network), through + neutral_sum);
  powers.adjustable[zone] = line_phasor(network) * (through + turned_sum);
}

RAILPHASE_INLINE ZoneEnds substation_powers(const Network& network, const ZoneEnds& sums,
                                            Complex w) {
  ZoneEnds powers;
  for (std::size_t zone = 0; zone < kMaxZones; ++zone) {
    set_powers(powers, network, zone, Complex{1, 0} - w, sums.neutral[zone],
               times_conj(w, sums.adjustable[zone]));
  }
  return powers;
}

// Circulation is judged on a pair of curves a zone, signed so that both normally rise with the
// angle: (P_adjustable, -P_neutral) and (Q_neutral, -Q_adjustable).
constexpr std::size_t kPair = 2;

RAILPHASE_INLINE Real rising(const ZoneEnds& powers, std::size_t kind, std::size_t zone,
                             std::size_t member) {
  if (kind == kActive) {
    return member == 0 ? powers.adjustable[zone].re : -powers.neutral[zone].re;
  }
  return member == 0 ? powers.neutral[zone].im : -powers.adjustable[zone].im;
}

// Power circulates where the two have one sign, by the one nearer to zero.
RAILPHASE_INLINE Real signed_circulation(Real first, Real second) {
  return clamp(0, min(first, second), max(first, second));
}

}  // namespace
}  // namespace railphase::detail
