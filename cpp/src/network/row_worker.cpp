#include "network/row_worker.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "job.hpp"

namespace railphase::network {
namespace {

constexpr double kNoNumber = std::numeric_limits<double>::quiet_NaN();
// The stretch of an empty slot.
constexpr std::uint32_t kNowhere = std::numeric_limits<std::uint32_t>::max();

Phasor in_lane(const ComplexPack& pack, std::size_t lane) {
  return {pack.re.row[lane], pack.im.row[lane]};
}

void set_lane(ComplexPack& pack, std::size_t lane, Phasor value) {
  pack.re.row[lane] = value.real();
  pack.im.row[lane] = value.imag();
}

// Asks early for an entry that the next block reads.
template <class T>
void prefetch_entry([[maybe_unused]] const Strided<T>& table, [[maybe_unused]] std::size_t row,
                    [[maybe_unused]] std::size_t slot) {
#ifdef __GNUC__
  __builtin_prefetch(&detail::entry(table, row, slot));
#endif
}

// The first field that is out of its range, and its value; null if there is none.
std::pair<const char*, double> wrong_field(const Layout& layout, const Train& train) {
  if (!layout.holds(train.position_km)) {
    return {"position_km", train.position_km};
  }
  if (!(std::abs(train.p_mw) <= kMaxTrainPowerMw)) {
    return {"p_mw", train.p_mw};
  }
  if (!(std::abs(train.q_mvar) <= kMaxTrainPowerMw)) {
    return {"q_mvar", train.q_mvar};
  }
  if (train.track < 0 || train.track >= layout.tracks()) {
    return {"track", static_cast<double>(train.track)};
  }
  return {nullptr, 0};
}

}  // namespace

RowWorker::RowWorker(const Layout& layout, const Sources& sources,
                     const std::optional<CurrentLimit>& limit, const TrainBatch& batch,
                     const LineFlowOutput& output)
    : layout_(&layout),
      sources_(&sources),
      limit_(limit ? &*limit : nullptr),
      batch_(batch),
      output_(output),
      solver_(layout, sources, limit),
      substations_(solver_.busbars_without_load()),
      seats_(kBlockRows * batch.slots),
      counts_(kBlockRows * layout.stretches().size()),
      given_(seats_.size()),
      first_train_(layout.stretches().size() + 1),
      busbars_(substations_.size()) {
  for (const Stretch& stretch : layout.stretches()) {
    stretches_.push_back(stretch.plain());
  }
}

void RowWorker::operator()(std::size_t first, std::size_t last, detail::Interrupt& interrupt) {
  const LineKernel& kernel = line_kernel();
  for (; first < last; first += kBlockRows) {
    const std::size_t rows = std::min(kBlockRows, last - first);
    find_seats(first, rows);
    read(first, rows);
    Pack converged{};
    Pack loss_mw{};
    const Block block{.scheme = sources_->scheme(),
                      .nominal_kv = layout_->nominal_kv(),
                      .limit = limit_,
                      .substation_count = substations_.size(),
                      .substations = substations_.data(),
                      .stretch_count = stretches_.size(),
                      .stretches = stretches_.data(),
                      .rows = rows,
                      .first_train = first_train_.data(),
                      .trains = trains_.data(),
                      .busbars = busbars_.data(),
                      .drops_ohm = drops_ohm_.data(),
                      .converged = &converged,
                      .loss_mw = &loss_mw};
    kernel.iterate(block);
    bool solved[kBlockRows] = {};
    for (std::size_t lane = 0; lane < rows; ++lane) {
      solved[lane] = converged.row[lane] == 1 || solve_carefully(first + lane, lane, interrupt);
    }
    kernel.report(block);
    for (std::size_t lane = 0; lane < rows; ++lane) {
      if (solved[lane]) {
        write(first + lane, lane, loss_mw.row[lane]);
      } else {
        write_collapse(first + lane);
      }
    }
  }
}

// Null for an empty slot.
inline TrainPack* RowWorker::pack_of(std::size_t lane, std::size_t slot) {
  const Seat seat = seats_[slot * kBlockRows + lane];
  return seat.stretch == kNowhere ? nullptr : &trains_[first_train_[seat.stretch] + seat.rank];
}

void RowWorker::find_seats(std::size_t first, std::size_t rows) {
  std::ranges::fill(counts_, 0);
  const TrainBatch batch = batch_;  // A local copy stays in registers.
  // Slot by slot, since one row's trains would each wait for the count that the last one left.
  for (std::size_t slot = 0; slot < batch.slots; ++slot) {
    // Eight slots fill a cache line, so each of them asks for another row's.
    const std::size_t next_row = std::min(first + kBlockRows + slot % kBlockRows, batch.rows - 1);
    prefetch_entry(batch.position_km, next_row, slot);
    prefetch_entry(batch.p_mw, next_row, slot);
    prefetch_entry(batch.q_mvar, next_row, slot);
    prefetch_entry(batch.track, next_row, slot);
    for (std::size_t lane = 0; lane < rows; ++lane) {
      const std::size_t row = first + lane;
      const Train train{
          detail::entry(batch.position_km, row, slot), detail::entry(batch.p_mw, row, slot),
          detail::entry(batch.q_mvar, row, slot), detail::entry(batch.track, row, slot)};
      Seat& seat = seats_[slot * kBlockRows + lane];
      if (const auto [field, value] = wrong_field(*layout_, train); field == nullptr) {
        const std::size_t stretch = layout_->stretch_at(train.position_km);
        seat = {static_cast<std::uint32_t>(stretch), counts_[stretch * kBlockRows + lane]++};
        given_[slot * kBlockRows + lane] = train;
      } else if (std::isnan(train.position_km) && (train.p_mw == 0 || std::isnan(train.p_mw))) {
        seat = {kNowhere, 0};
      } else {
        throw InvalidTrain(row, slot, field, value);
      }
    }
  }
  std::size_t drops = 0;
  for (std::size_t stretch = 0; stretch < stretches_.size(); ++stretch) {
    const std::size_t most =
        std::ranges::max(std::span(&counts_[stretch * kBlockRows], kBlockRows));
    detail::require(most <= kMaxZoneTrains, "a zone or a stub holds more than 512 trains");
    first_train_[stretch + 1] = first_train_[stretch] + most;
    drops += most * most;
  }
  trains_.resize(std::max(trains_.size(), first_train_.back()));
  drops_ohm_.resize(std::max(drops_ohm_.size(), drops));
}

void RowWorker::read(std::size_t first, std::size_t rows) {
  for (TrainPack& pack : std::span(trains_).first(first_train_.back())) {
    std::ranges::fill(pack.chainage_km.row, kNoNumber);
  }
  for (std::size_t slot = 0; slot < batch_.slots; ++slot) {
    for (std::size_t lane = 0; lane < rows; ++lane) {
      if (TrainPack* const pack = pack_of(lane, slot)) {
        const Train& train = given_[slot * kBlockRows + lane];
        pack->chainage_km.row[lane] = train.position_km;
        pack->track.row[lane] = static_cast<double>(train.track);
        set_lane(pack->asked_mva, lane, {train.p_mw, train.q_mvar});
      }
    }
  }
  for (std::size_t number = 0; number < busbars_.size(); ++number) {
    for (std::size_t lane = 0; lane < kBlockRows; ++lane) {
      const Sources::Told told = sources_->told(first + std::min(lane, rows - 1), number);
      busbars_[number].told_deg.row[lane] = told.deg;
      busbars_[number].told_kv.row[lane] = told.kv;
    }
  }
}

// Puts the voltages into the row's lane, as if the lanes had found them.
bool RowWorker::solve_carefully(std::size_t row, std::size_t lane, detail::Interrupt& interrupt) {
  lone_trains_.clear();
  for (std::size_t slot = 0; slot < batch_.slots; ++slot) {
    if (pack_of(lane, slot) != nullptr) {
      lone_trains_.push_back(given_[slot * kBlockRows + lane]);
    }
  }
  if (!solver_.solve(lone_trains_, row, interrupt)) {
    return false;
  }
  for (std::size_t slot = 0, train = 0; slot < batch_.slots; ++slot) {
    if (TrainPack* const pack = pack_of(lane, slot)) {
      set_lane(pack->kv, lane, solver_.train_kv(train++));
    }
  }
  for (std::size_t number = 0; number < busbars_.size(); ++number) {
    set_lane(busbars_[number].kv, lane, solver_.busbar_kv(number));
  }
  return true;
}

void RowWorker::write(std::size_t row, std::size_t lane, double loss_mw) {
  const LineFlowOutput output = output_;
  for (std::size_t number = 0; number < busbars_.size(); ++number) {
    const BusbarPack& busbar = busbars_[number];
    const std::size_t at = row * busbars_.size() + number;
    output.substation_mva[at] = in_lane(busbar.fed_mva, lane);
    output.busbar_kv[at] = busbar.voltage_kv.row[lane];
    if (output.converter_loss_mw != nullptr) {
      output.converter_loss_mw[at] = busbar.converter_loss_mw.row[lane];
    }
    if (output.side_mva != nullptr) {
      output.side_mva[2 * at] = in_lane(busbar.side_mva[0], lane);
      output.side_mva[2 * at + 1] = in_lane(busbar.side_mva[1], lane);
    }
  }
  for (std::size_t slot = 0; slot < batch_.slots; ++slot) {
    const TrainPack* const pack = pack_of(lane, slot);
    const std::size_t at = row * batch_.slots + slot;
    output.train_voltage_kv[at] = pack != nullptr ? pack->voltage_kv.row[lane] : kNoNumber;
    output.train_mva[at] = pack != nullptr ? in_lane(pack->taken_mva, lane) : Phasor();
  }
  output.loss_mw[row] = loss_mw;
  output.status[row] = Status::ok;
}

void RowWorker::write_collapse(std::size_t row) const {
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

}  // namespace railphase::network
