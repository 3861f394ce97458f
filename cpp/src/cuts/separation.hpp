// Finding and pricing the constraints x(delta(S)) >= f(S) of the cut relaxation.
#pragma once

#include <span>
#include <vector>

#include "cuts/flow.hpp"
#include "specround/network.hpp"

namespace specround::cuts {

/// The edges that leave `side` must have a total capacity of at least `demand`.
struct Cut {
  std::vector<int> side;  // sorted; the smaller of the two sides
  double demand;
};

/// Distinct cuts that miss their demand by more than `slack`; empty only if there is none.
/// `everywhere` is the demand between all pairs of vertices and `pairs` holds further ones.
std::vector<Cut> violated_cuts(int n_nodes, std::span<const Edge> edges, std::span<const double> capacities,
                               double everywhere, std::span<const PairValue> pairs, double slack);

/// Whether `demand` can flow between all pairs of vertices. Spends the network: reload it after.
bool joins_all_pairs(FlowNetwork& network, double demand);

/// A subset of the demands that implies them all. As lambda(u, w) >= min(lambda(u, v),
/// lambda(v, w)), a maximum spanning forest of those above `everywhere` does.
std::vector<PairValue> essential_demands(int n_nodes, double everywhere, std::span<const PairValue> pairs);

/// For each edge, the sum of `prices` over the sides that hold exactly one of its ends.
/// Vertex v lies in the sides `sides[offsets[v]]` to `sides[offsets[v + 1] - 1]`, ascending.
std::vector<double> crossing_prices(std::span<const Edge> edges, std::span<const int> offsets,
                                    std::span<const int> sides, std::span<const double> prices);

}  // namespace specround::cuts
