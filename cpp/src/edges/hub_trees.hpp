#pragma once

#include <vector>

#include "edges/problem.hpp"
#include "support/monitor.hpp"

namespace specround::edges {

/// Spanning trees of large lambda_2 in a dense graph, as lists of edges, one for each of the best hubs, best first.
///
/// Such a tree has a hub with light branches. Grounding the hub interlaces the spectrum, so lambda_2 > l if every
/// branch is definite after subtracting l I; this packs vertices into branches under that test, for the largest l it
/// can.
std::vector<std::vector<Index>> hub_trees(const Problem& problem, Index n_tries, Random& random, Monitor& monitor);

}  // namespace specround::edges
