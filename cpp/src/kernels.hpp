// The entry points of lanes/kernel.cpp, which is compiled once for each instruction set.
#pragma once

#include <cstddef>
#include <memory>

#include "job.hpp"
#include "search/search.hpp"

namespace railphase::detail {

struct Kernel {
  std::size_t (*working_bytes)(const Job& job);
  // Solves the rows from `first` up to `last`. False if it met a bad train.
  bool (*solve_rows)(const Job& job, std::size_t first, std::size_t last, std::byte* memory,
                     Interrupt* interrupt);
};

extern const Kernel avx512_kernel;
extern const Kernel avx2_kernel;
extern const Kernel narrow_kernel;  // two lanes of AVX2 and FMA
extern const Kernel neon_kernel;
extern const Kernel baseline_kernel;

const Kernel& kernel_for(std::size_t rows);

// One thread's memory for a kernel: left uninitialised, and aligned to a cache line.
class WorkingMemory {
 public:
  WorkingMemory(const Kernel& kernel, const Job& job);
  [[nodiscard]] std::byte* data() const { return aligned_; }

 private:
  std::unique_ptr<std::byte[]> block_;
  std::byte* aligned_;
};

}  // namespace railphase::detail
