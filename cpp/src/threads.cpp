#include "threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <memory>
#include <system_error>
#include <thread>
#include <vector>

#include "cpus.hpp"
#include "kernels.hpp"

namespace railphase::detail {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);

// Work is counted in slots, with a row's fixed cost as a few more.
constexpr std::size_t kSlotsPerRow = 4;
constexpr std::size_t kLeastSlotsPerThread = 24576;  // several times the cost of starting one
constexpr std::size_t kSlotsPerStep = 3072;
constexpr std::size_t kWidestBlockRows = 8;

std::size_t count_threads(std::size_t rows, std::size_t slots, std::size_t wanted) {
  const std::size_t useful =
      std::min(rows * (slots + kSlotsPerRow) / kLeastSlotsPerThread, rows / kWidestBlockRows);
  return useful < 2 ? 1 : std::min(useful, wanted == 0 ? usable_cpus() : wanted);
}

// Unwinds a thread once another has failed.
struct Stopped : std::exception {};

class Watch final : public Interrupt {
 public:
  Watch(const std::atomic<bool>& stop, const std::function<void()>* poll)
      : stop_(stop), poll_(poll) {}

  void check() override {
    if (stop_.load(std::memory_order_relaxed)) {
      throw Stopped{};
    }
    if (poll_ == nullptr || !*poll_) {
      return;
    }
    // The clock starts at the first check, so that a short call never reads it.
    const Clock::time_point now = Clock::now();
    if (last_poll_ == Clock::time_point{}) {
      last_poll_ = now;
    } else if (now - last_poll_ >= kPollInterval) {
      (*poll_)();
      last_poll_ = Clock::now();
    }
  }

 private:
  const std::atomic<bool>& stop_;
  const std::function<void()>* poll_;
  Clock::time_point last_poll_;
};

class Team {
 public:
  Team(std::size_t rows, std::size_t slots, std::size_t threads,
       const std::function<RowWork()>& make_work)
      : make_work_(make_work),
        shares_(threads),
        step_rows_((kSlotsPerStep / (slots + kSlotsPerRow) / kWidestBlockRows + 1) *
                   kWidestBlockRows) {
    for (std::size_t thread = 0; thread < threads; ++thread) {
      shares_[thread].next = rows / threads * thread;
      shares_[thread].end = thread + 1 < threads ? rows / threads * (thread + 1) : rows;
    }
  }

  void run(const std::function<void()>& poll) {
    Watch watch(stop_, &poll);
    std::vector<std::future<void>> helpers;  // Their destructors wait for the threads.
    try {
      start(helpers);
      work(0, watch);
      for (const auto& helper : helpers) {
        while (helper.wait_for(kPollInterval) != std::future_status::ready) {
          watch.check();
        }
      }
    } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch): the cause is thrown below
    } catch (...) {
      stop_ = true;
      throw;
    }
    for (auto& helper : helpers) {
      helper.get();
    }
  }

 private:
  void start(std::vector<std::future<void>>& helpers) {
    helpers.reserve(shares_.size() - 1);
    try {
      for (std::size_t own = 1; own < shares_.size(); ++own) {
        helpers.push_back(std::async(std::launch::async, [this, own] { help(own); }));
      }
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads will do
    }
  }

  void help(std::size_t own) {
    Watch watch(stop_, nullptr);
    try {
      work(own, watch);
    } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch): another thread has the cause
    } catch (...) {
      stop_ = true;
      throw;
    }
  }

  // A thread starts on a share of its own, so that two seldom fault on the same page of the result.
  // Then it helps with the other shares, so that all finish together.
  void work(std::size_t own, Watch& watch) {
    const RowWork solve = make_work_();
    for (std::size_t done = 0; done < shares_.size(); ++done) {
      Share& share = shares_[(own + done) % shares_.size()];
      const auto claim = [&] { return share.next.fetch_add(step_rows_); };
      for (std::size_t first = claim(); first < share.end; first = claim()) {
        if (first > 0) {
          watch.check();
        }
        solve(first, std::min(first + step_rows_, share.end), watch);
      }
    }
  }

  struct Share {
    std::atomic<std::size_t> next{0};
    std::size_t end = 0;
  };

  const std::function<RowWork()>& make_work_;
  std::vector<Share> shares_;
  std::size_t step_rows_;
  std::atomic<bool> stop_{false};
};

}  // namespace

void share_rows(std::size_t rows, std::size_t slots, const BatchOptions& options,
                const std::function<RowWork()>& make_work) {
  Team(rows, slots, count_threads(rows, slots, options.threads), make_work).run(options.poll);
}

void run_job(const Job& job, const BatchOptions& options) {
  if (job.trains.rows == 1) {  // A control loop would pay for a team at every step.
    const std::atomic<bool> never_stopped{false};
    Watch watch(never_stopped, &options.poll);
    const Kernel& kernel = kernel_for(1);
    if (!kernel.solve_rows(job, 0, 1, WorkingMemory(kernel, job).data(), &watch)) {
      report_invalid_train(job);
    }
    return;
  }
  const Kernel& kernel = kernel_for(job.trains.rows);
  share_rows(job.trains.rows, job.trains.slots, options, [&]() -> RowWork {
    const auto memory = std::make_shared<const WorkingMemory>(kernel, job);
    return [&job, &kernel, memory](std::size_t first, std::size_t last, Interrupt& interrupt) {
      if (!kernel.solve_rows(job, first, last, memory->data(), &interrupt)) {
        report_invalid_train(job);
      }
    };
  });
}

}  // namespace railphase::detail
