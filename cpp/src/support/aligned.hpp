// Storage that starts on a cache line. A wide vector load that straddles two lines costs double.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

#include "specround/types.hpp"

namespace specround {

inline constexpr std::size_t kCacheLine = 64;

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), std::align_val_t{kCacheLine})); }
  void deallocate(T* data, std::size_t /*n*/) { ::operator delete(data, std::align_val_t{kCacheLine}); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

/// The least number of entries from `n` up that fills whole cache lines.
template <class T>
constexpr Index aligned_size(Index n) {
  constexpr Index kPerLine = kCacheLine / sizeof(T);
  return (n + kPerLine - 1) / kPerLine * kPerLine;
}

}  // namespace specround
