#include "network/rows.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "job.hpp"
#include "network/solver.hpp"
#include "threads.hpp"

namespace railphase::network {
namespace {

constexpr double kNoNumber = std::numeric_limits<double>::quiet_NaN();

void check_current_limit(const CurrentLimit& limit) {
  detail::require(limit.max_a > 0 && std::isfinite(limit.max_a),
                  "max_a must be finite and above 0");
  detail::require(limit.auxiliary_a >= 0 && limit.auxiliary_a <= limit.max_a,
                  "auxiliary_a must be from 0 to max_a");
  detail::require(0 < limit.lowest_kv && limit.lowest_kv < limit.knee_kv &&
                      limit.knee_kv <= limit.braking_knee_kv &&
                      limit.braking_knee_kv < limit.highest_kv && std::isfinite(limit.highest_kv),
                  "a current limit needs 0 < lowest_kv < knee_kv <= braking_knee_kv < highest_kv");
}

// One thread's share of the rows.
class RowWorker {
 public:
  RowWorker(const Layout& layout, const Sources& sources, const std::optional<CurrentLimit>& limit,
            const TrainBatch& batch, const LineFlowOutput& output)
      : layout_(&layout), batch_(batch), output_(output), solver_(layout, sources, limit) {}

  void operator()(std::size_t first, std::size_t last, detail::Interrupt& interrupt) {
    for (std::size_t row = first; row < last; ++row) {
      read(row);
      if (solver_.solve(trains_, row, interrupt)) {
        write(row);
      } else {
        write_collapse(row);
      }
    }
  }

 private:
  void read(std::size_t row) {
    trains_.clear();
    slots_.clear();
    for (std::size_t slot = 0; slot < batch_.slots; ++slot) {
      const Train train{
          detail::entry(batch_.position_km, row, slot), detail::entry(batch_.p_mw, row, slot),
          detail::entry(batch_.q_mvar, row, slot), detail::entry(batch_.track, row, slot)};
      if (std::isnan(train.position_km) && (train.p_mw == 0 || std::isnan(train.p_mw))) {
        continue;
      }
      const auto check = [&](bool holds, const char* field, double value) {
        if (!holds) {
          throw InvalidTrain(row, slot, field, value);
        }
      };
      check(layout_->holds(train.position_km), "position_km", train.position_km);
      check(std::abs(train.p_mw) <= kMaxTrainPowerMw, "p_mw", train.p_mw);
      check(std::abs(train.q_mvar) <= kMaxTrainPowerMw, "q_mvar", train.q_mvar);
      check(train.track >= 0 && train.track < layout_->tracks(), "track",
            static_cast<double>(train.track));
      trains_.push_back(train);
      slots_.push_back(slot);
    }
  }

  void write(std::size_t row) {
    const std::size_t count = layout_->substations().size();
    double loss_mw = 0;
    for (std::size_t number = 0; number < count; ++number) {
      const Phasor mva = times(solver_.busbar_kv(number), std::conj(solver_.fed_ka(number)));
      output_.substation_mva[row * count + number] = mva;
      output_.busbar_kv[row * count + number] = magnitude(solver_.busbar_kv(number));
      loss_mw += mva.real();
      if (output_.converter_loss_mw != nullptr) {
        const Converter& own = layout_->substations()[number].converter;
        output_.converter_loss_mw[row * count + number] =
            own.no_load_mw + own.loss_share * magnitude(mva) +
            own.impedance_ohm.real() * squared(solver_.fed_ka(number));
      }
    }
    double* const voltages_kv = output_.train_voltage_kv + row * batch_.slots;
    Phasor* const taken_mva = output_.train_mva + row * batch_.slots;
    std::fill_n(voltages_kv, batch_.slots, kNoNumber);
    std::fill_n(taken_mva, batch_.slots, Phasor());
    for (std::size_t train = 0; train < trains_.size(); ++train) {
      voltages_kv[slots_[train]] = magnitude(solver_.train_kv(train));
      taken_mva[slots_[train]] = solver_.train_mva(train);
      loss_mw -= taken_mva[slots_[train]].real();
    }
    output_.loss_mw[row] = loss_mw;
    output_.status[row] = Status::ok;
    if (output_.side_mva != nullptr) {
      write_sides({output_.side_mva + 2 * row * count, 2 * count});
    }
  }

  void write_sides(std::span<Phasor> sides_mva) const {
    std::ranges::fill(sides_mva, Phasor());
    for (std::size_t number = 0; number < layout_->stretches().size(); ++number) {
      const Stretch& stretch = layout_->stretches()[number];
      const std::array<Phasor, 2> fed_ka = solver_.end_currents_ka(number);
      for (std::size_t end = stretch.is_stub() ? 1 : 0; end < 2; ++end) {
        const std::size_t busbar = stretch.busbars()[end];
        sides_mva[2 * busbar + stretch.side(end)] =
            times(solver_.busbar_kv(busbar), std::conj(fed_ka[end]));
      }
    }
  }

  void write_collapse(std::size_t row) const {
    const auto fill = [row](auto* table, std::size_t width, auto value) {
      if (table != nullptr) {
        std::fill_n(table + row * width, width, value);
      }
    };
    const std::size_t count = layout_->substations().size();
    const Phasor no_power(kNoNumber, kNoNumber);
    fill(output_.substation_mva, count, no_power);
    fill(output_.busbar_kv, count, kNoNumber);
    fill(output_.train_voltage_kv, batch_.slots, kNoNumber);
    fill(output_.train_mva, batch_.slots, no_power);
    fill(output_.loss_mw, 1, kNoNumber);
    fill(output_.status, 1, Status::collapse);
    fill(output_.converter_loss_mw, count, kNoNumber);
    fill(output_.side_mva, 2 * count, no_power);
  }

  const Layout* layout_;
  TrainBatch batch_;
  LineFlowOutput output_;
  Solver solver_;
  std::vector<Train> trains_;       // the row's, without empty slots
  std::vector<std::size_t> slots_;  // of each of those
};

}  // namespace

void solve_rows(const Layout& layout, const TrainBatch& trains, const LineControl& control,
                const std::optional<CurrentLimit>& current_limit, const LineFlowOutput& output,
                const BatchOptions& options) {
  detail::require(options.model == Model::exact, "a whole line needs the exact model");
  if (current_limit) {
    check_current_limit(*current_limit);
  }
  const Sources sources(layout, control, trains.rows);
  if (trains.rows == 0) {
    return;
  }
  detail::require(trains.slots == 0 || (trains.position_km.data && trains.p_mw.data &&
                                        trains.q_mvar.data && trains.track.data),
                  "a field of the trains is null");
  detail::require(output.substation_mva && output.busbar_kv && output.loss_mw && output.status &&
                      (trains.slots == 0 || (output.train_voltage_kv && output.train_mva)),
                  "an output that is not optional is null");
  // A busbar costs about as much as a train.
  detail::share_rows(trains.rows, trains.slots + layout.substations().size(), options, [&] {
    return detail::RowWork(RowWorker(layout, sources, current_limit, trains, output));
  });
}

}  // namespace railphase::network

namespace railphase {

void line_flow(const Line& line, const TrainBatch& trains, const LineControl& control,
               const std::optional<CurrentLimit>& current_limit, const LineFlowOutput& output,
               const BatchOptions& options) {
  network::solve_rows(network::Layout(line), trains, control, current_limit, output, options);
}

}  // namespace railphase
