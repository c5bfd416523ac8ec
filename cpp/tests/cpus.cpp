#include "cpus.hpp"

#include <doctest.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <random>

namespace railphase::tests {
namespace {

// The quota on a machine that has just these files, or 0 for none.
std::size_t quota_with(const std::map<std::string, std::string>& files) {
  const auto root = std::filesystem::temp_directory_path() /
                    ("railphase-" + std::to_string(std::random_device()()));
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const std::size_t quota = detail::cpu_quota(root.string()).value_or(0);
  std::filesystem::remove_all(root);
  return quota;
}

}  // namespace

TEST_CASE("a container's CPU quota is found") {
  const std::string groups = "proc/self/cgroup";
  CHECK(quota_with({}) == 0);
  CHECK(quota_with({{groups, "0::/\n"}, {"sys/fs/cgroup/cpu.max", "max 100000\n"}}) == 0);
  CHECK(quota_with({{groups, "0::/\n"}, {"sys/fs/cgroup/cpu.max", "250000 100000\n"}}) == 3);
  CHECK(quota_with({{groups, "0::/pod/job\n"},
                    {"sys/fs/cgroup/pod/cpu.max", "200000 100000\n"},
                    {"sys/fs/cgroup/pod/job/cpu.max", "800000 100000\n"}}) == 2);
  for (const auto& [quota_us, cpus] : {std::pair{"50000", 1U}, std::pair{"-1", 0U}}) {
    CHECK(quota_with({{groups, "5:cpuset:/other\n4:cpu,cpuacct:/docker/1f\n"},
                      {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", quota_us},
                      {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}}) == cpus);
  }
}

}  // namespace railphase::tests
