// Wong's dual ascent. Directed away from a root, a tree enters every set of vertices that holds a terminal but not the
// root. Such sets are given prices, and each arc pays for those that it enters, up to its cost.
#pragma once

#include "steiner/paths.hpp"
#include "support/random.hpp"

namespace specround::steiner {

/// Any tree costs at least `bound` plus the reduced costs of its arcs.
struct Ascent {
  int root;
  double bound = 0;
  std::vector<double> reduced;
};

/// Raises prices until arcs of reduced cost 0 lead to every terminal, or the monitor stops. The terminals must be
/// connected.
Ascent ascend(const Instance& instance, int root, Random& random, Meter& meter);

/// Drops the edges that are in no tree that costs less than `cutoff` and has only terminals for leaves.
Fates drop_dear_edges(const Instance& instance, const Ascent& ascent, double cutoff, Meter& meter);

}  // namespace specround::steiner
