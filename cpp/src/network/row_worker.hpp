// One thread's way through a batch: it reads eight rows into a `Block`, has the lanes solve them,
// hands those that they cannot vouch for to the `Solver`, and writes the results.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "network/block.hpp"
#include "network/solver.hpp"

namespace railphase::network {

class RowWorker {
 public:
  // For checked arguments, which must outlive it. It checks the trains as it reads them.
  RowWorker(const Layout& layout, const Sources& sources, const std::optional<CurrentLimit>& limit,
            const TrainBatch& batch, const LineFlowOutput& output);

  void operator()(std::size_t first, std::size_t last, detail::Interrupt& interrupt);

 private:
  // Where a slot's train is in the block: its stretch, and its rank among that stretch's trains.
  struct Seat {
    std::uint32_t stretch;
    std::uint32_t rank;
  };

  [[nodiscard]] TrainPack* pack_of(std::size_t lane, std::size_t slot);
  void find_seats(std::size_t first, std::size_t rows);
  void read(std::size_t first, std::size_t rows);
  bool solve_carefully(std::size_t row, std::size_t lane, detail::Interrupt& interrupt);
  void write(std::size_t row, std::size_t lane, double loss_mw);
  void write_collapse(std::size_t row) const;

  const Layout* layout_;
  const Sources* sources_;
  const CurrentLimit* limit_;
  TrainBatch batch_;
  LineFlowOutput output_;
  Solver solver_;
  std::vector<PlainBusbar> substations_;
  std::vector<PlainStretch> stretches_;

  std::vector<Seat> seats_;            // slots x lanes
  std::vector<std::uint32_t> counts_;  // of trains: stretches x lanes
  std::vector<Train> given_;           // slots x lanes
  std::vector<std::size_t> first_train_;
  std::vector<TrainPack> trains_;
  std::vector<BusbarPack> busbars_;
  std::vector<ComplexPack> drops_ohm_;
  std::vector<Train> lone_trains_;  // of the row that the solver has
};

}  // namespace railphase::network
