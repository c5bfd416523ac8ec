#include "cpus.hpp"

#include <algorithm>
#include <fstream>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace railphase::detail {
namespace {

// A group may use `quota` microseconds in each `period`. "max" or -1 is no quota.
std::optional<std::size_t> quota_of_group(const std::string& folder) {
  long long quota = 0;
  long long period = 0;
  if (std::ifstream version_2(folder + "/cpu.max"); version_2) {
    version_2 >> quota >> period;
  } else {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) {
    return std::nullopt;
  }
  return static_cast<std::size_t>((quota - 1) / period + 1);
}

std::size_t allowed_cpus() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    return static_cast<std::size_t>(CPU_COUNT(&allowed));
  }
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

std::optional<std::size_t> cpu_quota(const std::string& root) {
  std::optional<std::size_t> tightest;
  std::ifstream groups(root + "/proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    // Version 2 has one tree and names no controller. Version 1 has a tree for each.
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
      continue;
    }
    const std::string tree = root + (controllers.empty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    // The groups above limit it too, and inside a container the top one is the container's own.
    for (std::string path = '/' + group; !path.empty(); path.erase(path.rfind('/'))) {
      if (const auto quota = quota_of_group(tree + path)) {
        tightest = std::min(*quota, tightest.value_or(*quota));
      }
    }
  }
  return tightest;
}

std::size_t usable_cpus() {
  // Read once: opening the files takes as long as a hundred dispatches.
  static const std::optional<std::size_t> quota = cpu_quota("");
  const std::size_t allowed = allowed_cpus();
  return std::min(allowed, quota.value_or(allowed));
}

}  // namespace railphase::detail
