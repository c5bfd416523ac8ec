// Spreads a job's rows over threads.
#pragma once

#include "job.hpp"

namespace railphase::detail {

// Threads live for one call only. A pool would not survive a fork.
void run_job(const Job& job, const BatchOptions& options);

}  // namespace railphase::detail
