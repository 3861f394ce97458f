#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "specround/types.hpp"

namespace specround {

/// Union-find, by size and with path halving.
class DisjointSets {
 public:
  explicit DisjointSets(Index n) : parent_(n), size_(n, 1), count_(n) { std::iota(parent_.begin(), parent_.end(), 0); }

  Index find(Index v) {
    while (parent_[v] != v) v = parent_[v] = parent_[parent_[v]];
    return v;
  }

  /// False if the two were in one set already.
  bool unite(Index u, Index v) {
    u = find(u);
    v = find(v);
    if (u == v) return false;
    if (size_[u] < size_[v]) std::swap(u, v);
    parent_[v] = u;
    size_[u] += size_[v];
    --count_;
    return true;
  }

  [[nodiscard]] Index count() const { return count_; }

 private:
  std::vector<Index> parent_;
  std::vector<Index> size_;
  Index count_;
};

}  // namespace specround
