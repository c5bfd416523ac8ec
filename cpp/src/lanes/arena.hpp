// Carves arrays out of one block of raw memory, so that solving allocates nothing.
#pragma once

#include <cstddef>

#include "job.hpp"

namespace railphase::detail {
namespace {

class Arena {
 public:
  // `memory` is aligned to a cache line. With a null pointer the arena only counts bytes.
  explicit Arena(std::byte* memory) : memory_(memory) {}

  template <class T>
  T* take(std::size_t count) {
    T* const taken = memory_ == nullptr ? nullptr : reinterpret_cast<T*>(memory_ + used_bytes_);
    used_bytes_ += (count * sizeof(T) + kCacheLine - 1) / kCacheLine * kCacheLine;
    return taken;
  }

  [[nodiscard]] std::size_t used_bytes() const { return used_bytes_; }

 private:
  std::byte* memory_;
  std::size_t used_bytes_ = 0;
};

}  // namespace
}  // namespace railphase::detail
