// Spreads a job's rows over threads.
#pragma once

#include <cstddef>
#include <functional>

#include "job.hpp"
#include "search/search.hpp"

namespace railphase::detail {

// Solves the rows from `first` up to `last`.
using RowWork = std::function<void(std::size_t first, std::size_t last, Interrupt& interrupt)>;

// Each thread calls `make_work` once, and so has memory of its own. `slots` measures a row's work.
void share_rows(std::size_t rows, std::size_t slots, const BatchOptions& options,
                const std::function<RowWork()>& make_work);

// Threads live for one call only. A pool would not survive a fork.
void run_job(const Job& job, const BatchOptions& options);

}  // namespace railphase::detail
