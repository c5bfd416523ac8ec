// One state of the whole line, in kV, kA, MVA and ohms. In a stretch between the busbars U_0 and
// U_1, the trains' voltages V and currents I, and the currents J that the two ends feed, obey
//
//   V = (1 - h) U_0 + h U_1 - G I              I = conj(S / V) taken(|V|)
//   J_0 = Y (U_0 - U_1) + sum (1 - h) I        J_1 = Y (U_1 - U_0) + sum h I
//
// h, G and Y come from layout.hpp; a stub has h = 1 and Y = 0. S is what a train asks for, and
// `taken` the share that its current limit leaves (demand.hpp). Each converter sets two conditions
// on its U and the sum of its J (sources.hpp). Stretches meet only at busbars, so the time is
// linear in their number.
//
// Of several solutions, the one that counts grows from no load. Three methods are tried in turn:
//
// 1. Iterate from no load: currents from voltages, then voltages from currents. The result counts
//    only if the steps shrink quickly, which they cannot do towards a low-voltage solution.
//    Nor does it count if a train may have latched (demand.hpp).
//    That is lanes.cpp. This class has the other two, for one state at a time.
// 2. Raise the loads from 0 in steps, by Newton's method. A step counts if it is short and leaves
//    the sign of the Jacobian's determinant alone. If the steps dwindle, the solution ends there.
// 3. Trains with a current limit then fall to another steady state. Their admittances follow the
//    voltages with a lag, in implicit steps, until Newton's method can finish.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "network/busbar_equations.hpp"
#include "network/demand.hpp"
#include "network/layout.hpp"
#include "network/sources.hpp"
#include "search/search.hpp"

namespace railphase::network {

// Holds one thread's memory. Nothing of one state reaches the next.
class Solver {
 public:
  Solver(const Layout& layout, Sources sources, const std::optional<CurrentLimit>& limit);

  // What the first method needs to know of each substation.
  [[nodiscard]] std::vector<PlainBusbar> busbars_without_load();

  // For checked trains without empty slots, under the control's settings for `row`. False if there
  // is no steady state.
  bool solve(std::span<const Train> trains, std::size_t row, detail::Interrupt& interrupt);

  // The solution. Trains are numbered as they were given.
  [[nodiscard]] Phasor busbar_kv(std::size_t substation) const { return busbar_kv_[substation]; }
  [[nodiscard]] Phasor train_kv(std::size_t train) const { return train_kv_[order_[train]]; }

 private:
  struct Load {
    Phasor asked_mva;
    Phasor share;  // h
    Place place;
    std::int64_t track;
  };
  // A train's current is conj(S) V times the factor `weight` taken / |V|^2 + (1 - `weight`) lagged.
  struct Loading {
    double wanted;  // the share of S that trains ask for
    double weight = 1;
  };
  // How a train's voltage changes in a step of Newton's method, and its current with that.
  struct TrainStep {
    Phasor while_held_kv;  // if the busbars stay
    std::array<Derivative, 2> by_busbar;
    Derivative current;
  };

  void place(std::span<const Train> trains);
  void start_without_load();
  void sum_fed_currents();
  [[nodiscard]] Phasor network_kv(std::size_t stretch, std::size_t train) const;
  void respond_without_trains();

  // In continuation.cpp.
  bool raise_loads(detail::Interrupt& interrupt);
  bool settle(double reached, detail::Interrupt& interrupt);
  [[nodiscard]] bool any_may_latch(double wanted) const;
  bool advance(Loading loading, double rise, detail::Interrupt& interrupt);
  std::optional<std::size_t> newton(Loading loading, detail::Interrupt& interrupt);
  [[nodiscard]] Sloped admittance_factor(std::size_t train, Loading loading) const;
  void linearise_loads(Loading loading);
  bool eliminate_trains(std::size_t stretch);
  double apply_step();

  const Layout* layout_;
  Sources sources_;
  std::optional<CurrentLimit> limit_;
  BusbarEquations jacobian_;

  // For each substation.
  std::vector<Phasor> busbar_kv_;
  std::vector<Phasor> fed_ka_;
  std::vector<Phasor> change_;
  std::vector<Response> responses_;
  // For each stretch and one more: where its trains start, and its G.
  std::vector<std::size_t> first_train_;
  std::vector<std::size_t> first_drop_;
  std::vector<Phasor> drops_ohm_;
  // For each train, stretch by stretch. `order_` leads there from the given order.
  std::vector<std::size_t> order_;
  std::vector<Load> loads_;
  std::vector<Phasor> train_kv_;
  std::vector<Phasor> train_ka_;
  std::vector<TrainStep> steps_;
  std::vector<double> lagged_;

  std::vector<double> table_;  // for `eliminate`
  // The last solution.
  std::vector<Phasor> last_busbar_kv_;
  std::vector<Phasor> last_train_kv_;
  std::size_t negative_pivots_ = 0;
};

}  // namespace railphase::network
