#pragma once

#include <span>
#include <vector>

#include "support/adjacency.hpp"
#include "support/random.hpp"

namespace specround::exchange {

/// Sweeps a graph with balls of edges.
///
/// The best swap for an edge is usually with one close by, which takes over its current. Neither price alone shows
/// that, so a list ranked by prices misses it.
class Windows {
 public:
  /// `interest[e]` is the chance that a ball takes an unchosen edge that it meets; 0 keeps out an edge, chosen or not.
  /// Refers to both.
  Windows(const Adjacency& adjacency, std::span<const double> interest, Index size)
      : adjacency_(adjacency), interest_(interest), size_(size), last_listed_(interest.size(), 0) {}

  /// Appends the next ball, around a chosen edge among those that have been off the lists for longest.
  void extend(std::vector<Index>& list, const Counts& counts, Random& random);

 private:
  [[nodiscard]] Index next_centre(const Counts& counts, Random& random) const;

  const Adjacency& adjacency_;
  std::span<const double> interest_;
  Index size_;
  Index n_lists_ = 0;
  std::vector<Index> last_listed_;
};

}  // namespace specround::exchange
