// Places a state's trains, and tries the first method of solver.hpp.
#include "network/solver.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "network.hpp"

namespace railphase::network {
namespace {

// The iteration ends once its step is this share of the nominal voltage.
constexpr double kIterationTolerance = 1e-9;
// It is given up at a step longer than this share of the one before. Newton is then quicker, too.
constexpr double kSlowestContraction = 0.6;

}  // namespace

Solver::Solver(const Layout& layout, Sources sources, const std::optional<CurrentLimit>& limit)
    : layout_(&layout),
      sources_(std::move(sources)),
      limit_(limit),
      without_load_(layout),
      jacobian_(layout),
      fed_ka_(layout.substations().size()),
      change_(fed_ka_.size()),
      responses_(fed_ka_.size()),
      first_train_(layout.stretches().size() + 1),
      first_drop_(first_train_.size()) {
  for (const Substation& substation : layout.substations()) {
    busbar_kv_.emplace_back(substation.voltage_kv);
    nominal_kv_ = std::max(nominal_kv_, substation.voltage_kv);
  }
  respond_without_trains();
  without_load_.factor(sources_, busbar_kv_, fed_ka_, responses_);
}

bool Solver::solve(std::span<const Train> trains, std::size_t row, detail::Interrupt& interrupt) {
  sources_.tell(row);
  place(trains);
  if (!iterate() && !raise_loads(interrupt)) {
    return false;
  }
  sum_fed_currents();
  return true;
}

Phasor Solver::train_mva(std::size_t train) const {
  const Phasor asked_mva = loads_[order_[train]].asked_mva;
  return asked_mva * taken_share(limit_, asked_mva, squared(train_kv(train)), 1).value;
}

std::array<Phasor, 2> Solver::end_currents_ka(std::size_t stretch) const {
  const Stretch& own = layout_->stretches()[stretch];
  const auto [first, second] = own.busbars();
  Phasor all_ka;
  Phasor second_ka = times(own.through_siemens(), busbar_kv_[second] - busbar_kv_[first]);
  for (std::size_t train = first_train_[stretch]; train < first_train_[stretch + 1]; ++train) {
    all_ka += train_ka_[train];
    second_ka += times(loads_[train].share, train_ka_[train]);
  }
  return {all_ka - second_ka, second_ka};
}

void Solver::place(std::span<const Train> trains) {
  const std::vector<Stretch>& stretches = layout_->stretches();
  order_.resize(trains.size());
  loads_.resize(trains.size());
  train_kv_.resize(trains.size());
  train_ka_.resize(trains.size());

  // A counting sort: each stretch's entry goes from its count to its end, and then to its start.
  std::ranges::fill(first_train_, 0);
  for (std::size_t train = 0; train < trains.size(); ++train) {
    order_[train] = layout_->stretch_at(trains[train].position_km);
    ++first_train_[order_[train]];
  }
  for (std::size_t stretch = 0, placed = 0; stretch < stretches.size(); ++stretch) {
    const std::size_t count = first_train_[stretch];
    detail::require(count <= kMaxZoneTrains, "a zone or a stub holds more than 512 trains");
    first_drop_[stretch + 1] = first_drop_[stretch] + count * count;
    first_train_[stretch] = placed += count;
  }
  first_train_.back() = trains.size();
  for (std::size_t train = trains.size(); train-- > 0;) {
    const Train& given = trains[train];
    const Stretch& stretch = stretches[order_[train]];
    const Place place = stretch.place(given.position_km);
    order_[train] = --first_train_[order_[train]];
    loads_[order_[train]] = {{given.p_mw, given.q_mvar}, stretch.share(place), place, given.track};
  }

  drops_ohm_.resize(std::max(drops_ohm_.size(), first_drop_.back()));
  for (std::size_t stretch = 0; stretch < stretches.size(); ++stretch) {
    const std::size_t count = first_train_[stretch + 1] - first_train_[stretch];
    const Load* const own = loads_.data() + first_train_[stretch];
    Phasor* const drops = drops_ohm_.data() + first_drop_[stretch];
    for (std::size_t one = 0; one < count; ++one) {
      for (std::size_t other = 0; other <= one; ++other) {
        drops[one * count + other] = drops[other * count + one] = stretches[stretch].drop_ohm(
            own[one].place, own[other].place, own[one].track == own[other].track);
      }
    }
  }
}

void Solver::start_without_load() {
  for (std::size_t number = 0; number < busbar_kv_.size(); ++number) {
    busbar_kv_[number] = sources_.start_kv(number);
  }
  for (std::size_t stretch = 0; stretch < layout_->stretches().size(); ++stretch) {
    const auto [first, second] = layout_->stretches()[stretch].busbars();
    for (std::size_t train = first_train_[stretch]; train < first_train_[stretch + 1]; ++train) {
      train_kv_[train] =
          busbar_kv_[first] + times(loads_[train].share, busbar_kv_[second] - busbar_kv_[first]);
    }
  }
}

void Solver::sum_fed_currents() {
  std::ranges::fill(fed_ka_, Phasor());
  for (std::size_t stretch = 0; stretch < layout_->stretches().size(); ++stretch) {
    const auto [first, second] = layout_->stretches()[stretch].busbars();
    const auto [first_ka, second_ka] = end_currents_ka(stretch);
    fed_ka_[first] += first_ka;
    fed_ka_[second] += second_ka;
  }
}

// The voltage that the busbars and all trains' currents leave at a train.
Phasor Solver::network_kv(std::size_t stretch, std::size_t train) const {
  const auto [first, second] = layout_->stretches()[stretch].busbars();
  const std::size_t start = first_train_[stretch];
  const std::size_t count = first_train_[stretch + 1] - start;
  const Phasor* const drops = drops_ohm_.data() + first_drop_[stretch] + (train - start) * count;
  Phasor drop_kv;
  for (std::size_t other = 0; other < count; ++other) {
    drop_kv += times(drops[other], train_ka_[start + other]);
  }
  return busbar_kv_[first] + times(loads_[train].share, busbar_kv_[second] - busbar_kv_[first]) -
         drop_kv;
}

void Solver::respond_without_trains() {
  std::ranges::fill(responses_, Response{});
  for (const Stretch& stretch : layout_->stretches()) {
    const auto [first, second] = stretch.busbars();
    const Derivative through = Derivative::of_product(stretch.through_siemens());
    responses_[first][1] += through;
    responses_[first][2] -= through;
    responses_[second][0] -= through;
    responses_[second][1] += through;
  }
}

bool Solver::iterate() {
  start_without_load();
  const double squared_tolerance_kv = squared(kIterationTolerance * nominal_kv_);
  double last_step = std::numeric_limits<double>::max();
  while (true) {
    for (std::size_t train = 0; train < loads_.size(); ++train) {
      const Phasor asked_mva = loads_[train].asked_mva;
      const double squared_kv = squared(train_kv_[train]);
      const double factor = taken_share(limit_, asked_mva, squared_kv, 1).value / squared_kv;
      train_ka_[train] = times(std::conj(asked_mva), train_kv_[train]) * factor;
    }
    sum_fed_currents();
    for (std::size_t number = 0; number < change_.size(); ++number) {
      change_[number] = -sources_.mismatch(number, busbar_kv_[number], fed_ka_[number]);
    }
    without_load_.solve(change_);

    double step = 0;  // a sum of squares, which keeps a NaN
    for (std::size_t number = 0; number < change_.size(); ++number) {
      step += squared(change_[number]);
      // A droop's conditions were linearised at the angle 0, so the change turns with the busbar.
      busbar_kv_[number] += sources_.scheme() == Scheme::angles
                                ? change_[number]
                                : times(change_[number], busbar_kv_[number]) /
                                      layout_->substations()[number].voltage_kv;
    }
    for (std::size_t stretch = 0; stretch < layout_->stretches().size(); ++stretch) {
      for (std::size_t train = first_train_[stretch]; train < first_train_[stretch + 1]; ++train) {
        const Phasor kv = network_kv(stretch, train);
        step += squared(kv - train_kv_[train]);
        train_kv_[train] = kv;
      }
    }
    if (step <= squared_tolerance_kv) {
      return true;
    }
    if (!(step <= kSlowestContraction * kSlowestContraction * last_step)) {
      return false;
    }
    last_step = step;
  }
}

}  // namespace railphase::network
