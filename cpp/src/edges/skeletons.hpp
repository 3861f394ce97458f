// Skeletons: the fixed edges, and a forest that joins whatever else the objective needs joined.
#pragma once

#include "edges/problem.hpp"

namespace specround::edges {

/// A skeleton of small total length: the least for a spanning tree or for one pair, and by successive shortest paths
/// for several pairs. If no skeleton exists it joins what it can.
Counts short_skeleton(const Problem& problem, ConstVectorRef lengths, Random& random);

/// The cheapest skeleton that those methods find.
Counts cheapest_skeleton(const Problem& problem);

/// The short skeleton under the lengths, blended with the costs as far as the budget demands. Empty if none fits.
Counts affordable_skeleton(const Problem& problem, ConstVectorRef lengths, double budget, Random& random);

/// The edges of the shortest paths from a central vertex. Spectral objectives favour such shallow trees.
std::vector<Index> central_tree(const Problem& problem, ConstVectorRef lengths, Random& random);

/// For each vertex, its place in a depth-first search of a spanning skeleton, from a random root.
std::vector<Index> preorder(const Problem& problem, const Counts& skeleton, Random& random);

/// Drops the chosen edges that lead only to dead ends, where no pair's current goes. Returns whether there were any.
bool drop_dead_ends(const Problem& problem, Counts& z);

}  // namespace specround::edges
