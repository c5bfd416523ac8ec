// Places a state's trains, and evaluates the network's equations.
#include "network/solver.hpp"

#include <algorithm>
#include <utility>

namespace railphase::network {

Solver::Solver(const Layout& layout, Sources sources, const std::optional<CurrentLimit>& limit)
    : layout_(&layout),
      sources_(std::move(sources)),
      limit_(limit),
      jacobian_(layout),
      busbar_kv_(layout.substations().size()),
      fed_ka_(busbar_kv_.size()),
      change_(fed_ka_.size()),
      responses_(fed_ka_.size()),
      first_train_(layout.stretches().size() + 1),
      first_drop_(first_train_.size()) {}

std::vector<PlainBusbar> Solver::busbars_without_load() {
  std::ranges::transform(layout_->substations(), busbar_kv_.begin(), &Substation::voltage_kv);
  std::ranges::fill(fed_ka_, Phasor());
  respond_without_trains();
  jacobian_.factor(sources_, busbar_kv_, fed_ka_, responses_);
  std::vector<PlainBusbar> busbars(busbar_kv_.size());
  for (std::size_t number = 0; number < busbars.size(); ++number) {
    sources_.describe(number, busbars[number]);
    jacobian_.describe(number, busbars[number]);
  }
  return busbars;
}

bool Solver::solve(std::span<const Train> trains, std::size_t row, detail::Interrupt& interrupt) {
  sources_.tell(row);
  place(trains);
  return raise_loads(interrupt);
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
    const Stretch& own = layout_->stretches()[stretch];
    const auto [first, second] = own.busbars();
    Phasor all_ka;
    Phasor second_ka = times(own.through_siemens(), busbar_kv_[second] - busbar_kv_[first]);
    for (std::size_t train = first_train_[stretch]; train < first_train_[stretch + 1]; ++train) {
      all_ka += train_ka_[train];
      second_ka += times(loads_[train].share, train_ka_[train]);
    }
    fed_ka_[first] += all_ka - second_ka;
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

}  // namespace railphase::network
