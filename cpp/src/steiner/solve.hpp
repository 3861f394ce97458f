// The cheapest edges that connect some terminals, with a bound.
#pragma once

#include <span>

#include "support/monitor.hpp"

namespace specround::steiner {

struct Options {
  double effort = 1;
  /// A tree that is cheaper than the best by no more than this share is not looked for.
  double tolerance = 0;
  /// Whether to branch until the bound is within the tolerance, and not only for a share of the effort.
  bool must_prove = false;
};

struct Solution {
  Counts z;  ///< With the fixed edges.
  double bound = 0;
};

/// The graph must connect the terminals, of which there is at least one.
Solution solve(const Graph& graph, std::span<const Index> terminals, const Options& options, Monitor& monitor);

}  // namespace specround::steiner
