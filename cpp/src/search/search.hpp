// The careful path, for the few scenarios that the lanes cannot vouch for: loads near the line's
// limit, and curves with extrema. It takes one scenario at a time, assumes no curve to be
// monotonic, and keeps its lists on the stack while they fit. It is compiled once, for the plainest
// instruction set.
#pragma once

#include <cstddef>

#include "decision.hpp"
#include "job.hpp"

namespace railphase::detail {

// Lets a batch be cancelled in the middle of slow rows. `check` throws to do so.
class Interrupt {
 public:
  virtual void check() = 0;

 protected:
  ~Interrupt() = default;
};

// One lane's train, in the lanes' order.
struct LoneTrain {
  double chain;
  double share;
  double p_mw;
  double q_mvar;
  // Results of `search_flow`, as real and imaginary part.
  double current[2];
  double voltage[2];
};

struct Search {
  const Job* job;
  LoneTrain* trains;     // room for every slot
  std::byte* memory;     // search_bytes(job) of it
  Interrupt* interrupt;  // may be null
};

// One lane of an accurate series or surface.
struct LoneSeries {
  const double* terms;  // term by term, and curve by curve within a term
  std::size_t degree;
  double lower_deg;
  double upper_deg;
};

std::size_t search_bytes(const Job& job);

// The exact flow by Newton's method. False if the line cannot carry the load.
bool search_flow(const Search& search, std::size_t count, double angle_deg, double magnitude);

// The voltage's offset that goes with an angle, or 0 if the line cannot carry the load there.
double search_voltage(const Search& search, std::size_t count, double angle_deg);

// Over the whole allowed range, on the model itself.
Decision<double> search_model(const Search& search, std::size_t count, double set_point);

// Over the series' window, which is far cheaper.
Decision<double> search_series(const Job& job, const LoneSeries& series, double set_point);
Decision<double> search_surface(const Job& job, const LoneSeries& surface, double set_point);

}  // namespace railphase::detail
