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
#include <vector>

#include "job.hpp"
#include "network/layout.hpp"

namespace railphase::network {

// A row's entry for a substation, or `otherwise` if the table has no data.
inline double setting(Strided<double> table, std::size_t row, std::size_t substation,
                      double otherwise) {
  return table.data == nullptr ? otherwise : detail::entry(table, row, substation);
}

class Sources {
 public:
  // A bad setting in any of the `rows` throws std::invalid_argument.
  Sources(const Layout& layout, const LineControl& control, std::size_t rows);

  struct Told {
    double deg;
    double kv;
  };
  [[nodiscard]] Told told(std::size_t row, std::size_t substation) const {
    const Substation& own = layout_->substations()[substation];
    return {setting(angles_.angle_deg, row, substation, 0) + own.converter.angle_error_deg,
            setting(angles_.voltage_kv, row, substation, own.voltage_kv) +
                own.converter.voltage_error_kv};
  }

  // Takes the settings of this row.
  void tell(std::size_t row);
  // Notes a solution's angle, from which the next is counted. A droop may so pass half a turn.
  void follow(std::size_t substation, Phasor busbar_kv, Phasor fed_ka);
  // Fills in the converter and its droop.
  void describe(std::size_t substation, PlainBusbar& plain) const;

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
    Phasor direction{};   // of the angle that it is told
    double lead_rad = 0;  // over that, in the last solution
  };

  static double lead_rad(const Source& source, Phasor source_kv);
  void set_droop(const LineControl& control);

  const Layout* layout_;
  Angles angles_;
  Scheme scheme_ = Scheme::angles;
  std::vector<Source> sources_;
};

}  // namespace railphase::network
