// Cheap Steiner trees: grown along shortest paths, then improved by local search.
#pragma once

#include "steiner/paths.hpp"
#include "support/random.hpp"

namespace specround::steiner {

/// Edges in rising order, whose leaves are all terminals.
struct Tree {
  std::vector<int> edges;
  double cost = 0;
};

/// The cheapest way to connect what the `allowed` edges connect, less its dead ends.
Tree spanning_tree(const Instance& instance, const Mask& allowed);

/// Takahashi and Matsuyama's tree, which grows from `root` to the nearest terminal in turn, by these lengths of the
/// arcs. If they are the costs, it costs at most twice the least.
Tree grow_tree(const Instance& instance, int root, std::span<const double> lengths, Meter& meter);

/// Exchanges paths, and removes and inserts branch points, while that saves anything.
Tree improve_tree(const Instance& instance, Tree tree, Random& random, Meter& meter);

}  // namespace specround::steiner
