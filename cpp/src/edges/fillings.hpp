// Ways to spend the budget that a skeleton leaves.
#pragma once

#include <span>

#include "edges/problem.hpp"
#include "exchange/limits.hpp"
#include "support/monitor.hpp"

namespace specround::edges {

/// Systematic sampling in proportion to x, along a tour that visits the vertices in the order of `places`. Every
/// stretch of the tour gets its share of the budget to within one edge, where independent draws leave gaps and clumps.
/// It spends that `share` of what is left.
Counts fill_evenly(const Problem& problem, const exchange::Limits& limits, Counts z, const Vector& x,
                   std::span<const Index> places, double share, Random& random);

/// The edges of largest x that fit, which is best when x is nearly whole.
Counts fill_nearest(const exchange::Limits& limits, Counts z, const Vector& x);

/// Exact greedy, by gain per cost. On meshes it builds the long straight runs of edges that swaps are slow to find.
Counts fill_greedily(const Problem& problem, const exchange::Limits& limits, const Counts& skeleton, Random& random,
                     Monitor& monitor);

/// A second route helps a pair only when it is complete, so this adds as many edges in descending order of x as the
/// budget allows once dead ends are dropped.
Counts fill_with_paths(const Problem& problem, const exchange::Limits& limits, const Counts& skeleton, const Vector& x);

/// Lau and Zhou's budget rounding, which needs no skeleton and may overspend. Empty if it does not span the graph.
Counts round_spectrally(const Problem& problem, const exchange::Limits& limits, const Vector& x, Random& random,
                        Monitor& monitor);

}  // namespace specround::edges
