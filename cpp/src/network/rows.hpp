// Checks a call, and shares its rows out among threads.
#pragma once

#include <optional>

#include "network/layout.hpp"

namespace railphase::network {

// `line_flow` on a line that is already laid out.
void solve_rows(const Layout& layout, const TrainBatch& trains, const LineControl& control,
                const std::optional<CurrentLimit>& current_limit, const LineFlowOutput& output,
                const BatchOptions& options);

}  // namespace railphase::network
