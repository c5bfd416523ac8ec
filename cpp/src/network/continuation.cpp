// The second and third method of solver.hpp, for the states that the first cannot vouch for.
#include <algorithm>
#include <cmath>
#include <limits>

#include "network/elimination.hpp"
#include "network/solver.hpp"

namespace railphase::network {
namespace {

// Newton's method ends at a step of this share of the nominal voltage. The next is its square.
constexpr double kNewtonTolerance = 1e-9;
// A longer step, as such a share, might land on another solution.
constexpr double kLongestStep = 0.15;
constexpr int kNewtonRounds = 14;
// The first rounds may cross a corner of a current limit, so their steps need not shrink.
constexpr int kFreeRounds = 3;
// Shares of the full load. The least sets how near to a collapse a state is still solved.
constexpr double kLatchingRise = 1.0 / 64;
constexpr double kShortRise = 1e-4;
constexpr double kLeastRise = 1e-8;
constexpr int kSettlingSteps = 2000;

}  // namespace

bool Solver::raise_loads(detail::Interrupt& interrupt) {
  steps_.resize(loads_.size());
  lagged_.assign(loads_.size(), 0);
  negative_pivots_ = 0;
  start_without_load();
  if (!advance({0}, 0, interrupt)) {
    return false;
  }
  double reached = 0;
  for (double rise = 1; rise >= kLeastRise;) {
    const double wanted = std::min(reached + rise, 1.0);
    rise = wanted - reached;
    if (!advance({wanted}, rise, interrupt)) {
      rise /= 4;
    } else if (wanted == 1) {
      return true;
    } else {
      reached = wanted;
      rise *= 2;
    }
  }
  return limit_ && settle(reached, interrupt);
}

bool Solver::settle(double reached, detail::Interrupt& interrupt) {
  const auto remember = [&](Loading loading) {
    for (std::size_t train = 0; train < loads_.size(); ++train) {
      lagged_[train] = admittance_factor(train, loading).value;
    }
  };
  remember({reached});
  double weight = 1;
  for (int step = 0; step < kSettlingSteps && weight >= kLeastRise; ++step) {
    if (!advance({1, weight}, 0, interrupt)) {
      weight /= 4;
    } else if (weight == 1) {
      return true;
    } else {
      remember({1, weight});
      weight = std::min(2 * weight, 1.0);
    }
  }
  return false;
}

bool Solver::any_may_latch(double wanted) const {
  for (std::size_t train = 0; limit_ && train < loads_.size(); ++train) {
    if (may_latch(*limit_, loads_[train].asked_mva, squared(train_kv_[train]), wanted)) {
      return true;
    }
  }
  return false;
}

// Moves to the solution at this loading, which is `rise` above the last, or stays.
bool Solver::advance(Loading loading, double rise, detail::Interrupt& interrupt) {
  last_busbar_kv_ = busbar_kv_;
  last_train_kv_ = train_kv_;
  const std::optional<std::size_t> negative = newton(loading, interrupt);
  // Two pivots that change sign leave the determinant's alone. In a long step, though, they more
  // likely mean that two places have each jumped to a low voltage.
  if (negative && *negative % 2 == 0 && (rise < kShortRise || *negative == negative_pivots_) &&
      (rise <= kLatchingRise || !any_may_latch(loading.wanted))) {
    negative_pivots_ = *negative;
    for (std::size_t number = 0; number < busbar_kv_.size(); ++number) {
      sources_.follow(number, busbar_kv_[number], fed_ka_[number]);
    }
    return true;
  }
  busbar_kv_ = last_busbar_kv_;
  train_kv_ = last_train_kv_;
  return false;
}

// Returns the number of negative pivots at the solution, if it finds one nearby.
std::optional<std::size_t> Solver::newton(Loading loading, detail::Interrupt& interrupt) {
  // Without load there is no earlier solution to stay near to, but only a guess.
  const double longest_kv = (loading.wanted == 0 ? 10 : kLongestStep) * layout_->nominal_kv();
  double last_kv = longest_kv;
  for (int round = 0; round < kNewtonRounds; ++round) {
    interrupt.check();
    linearise_loads(loading);
    sum_fed_currents();
    respond_without_trains();
    std::ranges::fill(change_, Phasor());
    std::size_t negative = 0;
    for (std::size_t stretch = 0; stretch < layout_->stretches().size(); ++stretch) {
      negative += eliminate_trains(stretch) ? 1U : 0U;
    }
    negative += jacobian_.factor(sources_, busbar_kv_, fed_ka_, responses_);
    for (std::size_t number = 0; number < change_.size(); ++number) {
      change_[number] = -sources_.mismatch(number, busbar_kv_[number], fed_ka_[number]) -
                        jacobian_.by_current(number)(change_[number]);
    }
    jacobian_.solve(change_);
    const double step_kv = apply_step();
    if (step_kv <= kNewtonTolerance * layout_->nominal_kv()) {
      return negative;
    }
    if (!(step_kv < (round < kFreeRounds ? longest_kv : last_kv))) {
      break;
    }
    last_kv = step_kv;
  }
  return std::nullopt;
}

Sloped Solver::admittance_factor(std::size_t train, Loading loading) const {
  const double squared_kv = squared(train_kv_[train]);
  const Sloped taken = taken_share(limit_, loads_[train].asked_mva, squared_kv, loading.wanted);
  const double scale = loading.weight / squared_kv;
  return {scale * taken.value + (1 - loading.weight) * lagged_[train],
          scale * (taken.per_kv - 2 * taken.value / std::sqrt(squared_kv))};
}

void Solver::linearise_loads(Loading loading) {
  for (std::size_t train = 0; train < loads_.size(); ++train) {
    const Phasor kv = train_kv_[train];
    const Phasor asked = std::conj(loads_[train].asked_mva);
    const Sloped factor = admittance_factor(train, loading);
    train_ka_[train] = times(asked, kv) * factor.value;
    const Phasor by_magnitude = times(asked, kv) * (factor.per_kv / magnitude(kv));
    steps_[train].current = Derivative::of_product(asked * factor.value);
    steps_[train].current += {by_magnitude * kv.real(), by_magnitude * kv.imag()};
  }
}

// Solves (1 + G dI/dV) dV = mismatch + (1 - h) dU_0 + h dU_1 for any dU. What that does to the fed
// currents is added to `responses_`, and for dU = 0 to `change_`. True for a negative determinant.
bool Solver::eliminate_trains(std::size_t stretch) {
  const std::size_t start = first_train_[stretch];
  const std::size_t count = first_train_[stretch + 1] - start;
  const std::size_t size = 2 * count;
  const std::size_t width = size + 5;
  table_.resize(std::max(table_.size(), size * width));
  const auto put = [&](std::size_t train, std::size_t column, Phasor value) {
    table_[2 * train * width + column] = value.real();
    table_[(2 * train + 1) * width + column] = value.imag();
  };
  const auto get = [&](std::size_t train, std::size_t column) {
    return Phasor(table_[2 * train * width + column], table_[(2 * train + 1) * width + column]);
  };
  const auto supplied = [&](std::size_t train, std::size_t end) {
    const Phasor share = loads_[start + train].share;
    return Derivative::of_product(end == 0 ? 1.0 - share : share);
  };

  for (std::size_t train = 0; train < count; ++train) {
    for (std::size_t other = 0; other < count; ++other) {
      const Phasor drop_ohm = drops_ohm_[first_drop_[stretch] + train * count + other];
      const Derivative& current = steps_[start + other].current;
      const double own = train == other ? 1 : 0;
      put(train, 2 * other, times(drop_ohm, current.by_real) + own);
      put(train, 2 * other + 1, times(drop_ohm, current.by_imag) + own * kImaginary);
    }
    for (std::size_t end = 0; end < 2; ++end) {
      put(train, size + 2 * end, supplied(train, end).by_real);
      put(train, size + 2 * end + 1, supplied(train, end).by_imag);
    }
    put(train, size + 4, network_kv(stretch, start + train) - train_kv_[start + train]);
  }
  const bool negative = eliminate(table_.data(), size, width);

  const std::array<std::size_t, 2>& busbars = layout_->stretches()[stretch].busbars();
  for (std::size_t train = 0; train < count; ++train) {
    TrainStep& step = steps_[start + train];
    step.by_busbar = {Derivative{get(train, size), get(train, size + 1)},
                      Derivative{get(train, size + 2), get(train, size + 3)}};
    step.while_held_kv = get(train, size + 4);
    for (std::size_t end = 0; end < 2; ++end) {
      const Derivative fed = supplied(train, end)(step.current);
      change_[busbars[end]] += fed(step.while_held_kv);
      for (std::size_t moved = 0; moved < 2; ++moved) {
        responses_[busbars[end]][1 + busbars[moved] - busbars[end]] += fed(step.by_busbar[moved]);
      }
    }
  }
  return negative;
}

// Moves every voltage by the step whose busbars' part is in `change_`. Returns the longest move.
double Solver::apply_step() {
  double longest = 0;
  const auto move = [&](Phasor& kv, Phasor by_kv) {
    kv += by_kv;
    const double length = squared(by_kv);
    longest =
        std::isnan(length) ? std::numeric_limits<double>::infinity() : std::max(longest, length);
  };
  for (std::size_t number = 0; number < change_.size(); ++number) {
    move(busbar_kv_[number], change_[number]);
  }
  for (std::size_t stretch = 0; stretch < layout_->stretches().size(); ++stretch) {
    const auto [first, second] = layout_->stretches()[stretch].busbars();
    for (std::size_t train = first_train_[stretch]; train < first_train_[stretch + 1]; ++train) {
      const TrainStep& step = steps_[train];
      move(train_kv_[train], step.while_held_kv + step.by_busbar[0](change_[first]) +
                                 step.by_busbar[1](change_[second]));
    }
  }
  return std::sqrt(longest);
}

}  // namespace railphase::network
