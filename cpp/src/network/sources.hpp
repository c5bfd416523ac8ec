// The condition that each converter's control sets. With U its busbar's voltage and J the current
// that it feeds, its source is E = U + Z J and its power P + jQ = U conj(J).
//
//   angles:           E = told
//   droop:            |E| = |told| - kv_per_mvar Q    arg E = arg told - rad_per_mw P
//   frequency droop:  |E| = |told| - kv_per_mvar Q    P + share f = 0
//
// `told` includes the converter's errors. f is one more unknown for each joined part of the line,
// which busbar_equations.hpp adds.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "network/layout.hpp"

namespace railphase::network {

enum class Scheme : std::uint8_t { angles, droop, frequency_droop };

class Sources {
 public:
  // A bad setting in any of the `rows` throws std::invalid_argument.
  Sources(const Layout& layout, const LineControl& control, std::size_t rows);

  // Takes the settings of this row.
  void tell(std::size_t row);

  [[nodiscard]] Scheme scheme() const { return scheme_; }
  [[nodiscard]] double share(std::size_t substation) const { return sources_[substation].share; }
  // A first guess at the busbar's voltage without load.
  [[nodiscard]] Phasor start_kv(std::size_t substation) const;
  // The two conditions, as one phasor that is 0 where they hold; without the term of f.
  [[nodiscard]] Phasor mismatch(std::size_t substation, Phasor busbar_kv, Phasor fed_ka) const;

  struct Slopes {
    Derivative by_voltage;
    Derivative by_current;
  };
  [[nodiscard]] Slopes slopes(std::size_t substation, Phasor busbar_kv, Phasor fed_ka) const;

 private:
  struct Source {
    Phasor impedance_ohm;
    double rad_per_mw = 0;
    double kv_per_mvar = 0;
    double share = 0;
    double told_kv = 0;
    double told_deg = 0;
    Phasor direction{1, 0};  // of that angle
  };

  void set_droop(const LineControl& control);

  const Layout* layout_;
  Angles angles_;
  Scheme scheme_ = Scheme::angles;
  std::vector<Source> sources_;
};

}  // namespace railphase::network
