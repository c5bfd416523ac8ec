// How many processors this process can keep busy.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

namespace railphase::detail {

// Those that it may run on, or fewer if a container's CPU quota allows fewer.
std::size_t usable_cpus();

// The tightest quota of the process's Linux control groups, in whole processors, rounded up.
// `root` is put before /proc and /sys.
std::optional<std::size_t> cpu_quota(const std::string& root);

}  // namespace railphase::detail
