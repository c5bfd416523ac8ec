// Picks the kernel at run time. This file is compiled for the plainest instruction set.
#include "kernels.hpp"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <xsimd/xsimd.hpp>

#include "network/block.hpp"
#include "railphase/kernel.hpp"

namespace railphase {
namespace {

struct Choice {
  std::string_view name;
  const detail::Kernel* kernel;
  // Gives the same bits as `kernel`, and sooner where most of its lanes would be idle.
  const detail::Kernel* for_few_rows;
  const network::LineKernel* for_whole_line;
};

constexpr std::size_t kFewRows = 2;

std::vector<Choice> available() {
  std::vector<Choice> choices;
#ifdef RAILPHASE_X86_KERNELS
  const auto cpu = xsimd::available_architectures();
  if (cpu.has(xsimd::fma3<xsimd::avx2>{})) {
    if (cpu.has(xsimd::avx512dq{}) && cpu.has(xsimd::avx512cd{})) {
      choices.push_back(
          {"avx512", &detail::avx512_kernel, &detail::narrow_kernel, &network::avx512_line_kernel});
    }
    choices.push_back(
        {"avx2", &detail::avx2_kernel, &detail::narrow_kernel, &network::avx2_line_kernel});
  }
#endif
#ifdef RAILPHASE_NEON_KERNEL
  choices.push_back(
      {"neon", &detail::neon_kernel, &detail::neon_kernel, &network::neon_line_kernel});
#endif
  choices.push_back({"baseline", &detail::baseline_kernel, &detail::baseline_kernel,
                     &network::baseline_line_kernel});
  return choices;
}

Choice choose() {
  const std::vector<Choice> choices = available();
  const char* wanted = std::getenv("RAILPHASE_KERNEL");  // NOLINT(concurrency-mt-unsafe): read once
  if (wanted == nullptr || *wanted == '\0') {
    return choices.front();
  }
  std::string names;
  for (const Choice& choice : choices) {
    if (choice.name == wanted) {
      return choice;
    }
    names.append(names.empty() ? "" : ", ").append(choice.name);
  }
  throw std::invalid_argument("RAILPHASE_KERNEL is '" + std::string(wanted) +
                              "': this processor runs " + names);
}

const Choice& chosen() {
  static const Choice choice = choose();
  return choice;
}

}  // namespace

std::vector<std::string_view> available_kernels() {
  std::vector<std::string_view> names;
  for (const Choice& choice : available()) {
    names.push_back(choice.name);
  }
  return names;
}

std::string_view active_kernel() { return chosen().name; }

const network::LineKernel& network::line_kernel() { return *chosen().for_whole_line; }

namespace detail {

const Kernel& kernel_for(std::size_t rows) {
  return rows <= kFewRows ? *chosen().for_few_rows : *chosen().kernel;
}

WorkingMemory::WorkingMemory(const Kernel& kernel, const Job& job) {
  const std::size_t bytes = kernel.working_bytes(job);
  std::size_t room = bytes + kCacheLine;
  block_.reset(new std::byte[room]);
  void* start = block_.get();
  aligned_ = static_cast<std::byte*>(std::align(kCacheLine, bytes, start, room));
}

}  // namespace detail
}  // namespace railphase
