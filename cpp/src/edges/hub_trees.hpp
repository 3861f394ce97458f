#pragma once

#include <vector>

#include "edges/problem.hpp"
#include "support/monitor.hpp"

namespace specround::edges {

struct HubOptions {
  double work = 0;    ///< The links that may be visited in all. Hubs are tried in turn while some is left.
  Index n_tries = 0;  ///< Further packings at each hub.
};

/// The vertices by descending degree in L_x, with ties at random.
std::vector<Index> likely_hubs(const Problem& problem, const Vector& x, Random& random);

/// Spanning trees of large lambda_2, as lists of edges, one for each hub that was tried, best first.
///
/// Such a tree has a hub with light branches. Grounding the hub interlaces the spectrum, so lambda_2 > l if every
/// branch is definite after subtracting l I; this packs vertices into branches under that test, for the largest l it
/// can.
std::vector<std::vector<Index>> hub_trees(const Problem& problem, const std::vector<Index>& hubs,
                                          const HubOptions& options, Random& random, Monitor& monitor);

}  // namespace specround::edges
