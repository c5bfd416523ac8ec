// One state after another on one cluster, in memory that is kept. Both controllers are built on it.
#pragma once

#include <span>

#include "job.hpp"
#include "kernels.hpp"
#include "railphase/controller.hpp"

namespace railphase::detail {

// Bad input throws std::invalid_argument.
class Control {
 public:
  // The network's tables must outlive it.
  Control(const Network& network, const Limits& limits, std::size_t max_trains, Model model);

  [[nodiscard]] std::size_t max_trains() const { return max_trains_; }

  void solve(std::span<const Train> trains, Mode mode, double set_point, ZoneChoice zone, Task task,
             const DispatchOutput& output);

  Setting step(std::span<const Train> trains, Mode mode, double set_point, ZoneChoice zone);

 private:
  std::size_t max_trains_;
  Job job_;
  const Kernel* kernel_ = &kernel_for(1);
  WorkingMemory memory_{*kernel_, job_};
};

}  // namespace railphase::detail
