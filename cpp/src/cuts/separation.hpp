// Finding and pricing the constraints x(delta(S)) >= f(S) of the cut relaxation.
#pragma once

#include <span>
#include <vector>

#include "cuts/flow.hpp"
#include "specround/network.hpp"
#include "support/monitor.hpp"

namespace specround::cuts {

/// The edges that leave `side` must have a total capacity of at least `demand`.
struct Cut {
  std::vector<int> side;  // sorted; the smaller of the two sides, unless the cut is directed
  double demand;
};

/// Vertices of which every two must be joined by `demand` paths.
struct TerminalSet {
  std::vector<int> terminals;
  double demand;
};

/// Distinct cuts that miss their demand by more than `slack`; empty only if there is none, or the monitor stops.
/// `everywhere` is the demand between all pairs of vertices and `pairs` holds further ones.
std::vector<Cut> violated_cuts(int n_nodes, std::span<const Edge> edges, std::span<const double> capacities,
                               double everywhere, std::span<const PairValue> pairs, double slack, Monitor& monitor);

/// Sets of vertices that hold a terminal but not the first, and that less than `1 - slack` can leave. Edge e carries
/// `capacities[2e]` from u to v, and `capacities[2e + 1]` back. Empty only if there is none, or the monitor stops.
std::vector<Cut> violated_directed_cuts(int n_nodes, std::span<const Edge> edges, std::span<const double> capacities,
                                        std::span<const Index> terminals, double slack, Monitor& monitor);

/// Whether `demand` can flow between all pairs of vertices. Spends the network: reload it after.
bool joins_all_pairs(FlowNetwork& network, double demand);

/// A subset of the demands that implies them all. As lambda(u, w) >= min(lambda(u, v),
/// lambda(v, w)), a maximum spanning forest of those above `everywhere` does.
std::vector<PairValue> essential_demands(int n_nodes, double everywhere, std::span<const PairValue> pairs);

/// The essential demands, those that are equal and share vertices as one set. The largest come first.
///
/// A set is joined if each terminal is joined to those before it. They are in scrambled order, so the i-th has about
/// 1 / i of the graph to search, and k terminals cost log k searches where k pairs would cost k.
std::vector<TerminalSet> terminal_sets(int n_nodes, double everywhere, std::span<const PairValue> pairs);

/// Calls `join(source, sink)` for each terminal but the first, with those before it as the sink, while that returns
/// true.
template <class Join>
bool join_in_turn(FlowNetwork& network, const TerminalSet& set, Join join) {
  const std::vector<int>& terminals = set.terminals;
  bool go_on = join(terminals[1], terminals[0]);  // Between two vertices, the search runs from both ends.
  std::size_t n_merged = 0;
  for (std::size_t next = 2; go_on && next < terminals.size(); ++next) {
    while (n_merged < next) network.merge(terminals[n_merged++]);
    go_on = join(terminals[next], FlowNetwork::kMerged);
  }
  while (n_merged > 0) network.unmerge(terminals[--n_merged]);
  return go_on;
}

/// For each edge, the sum of `prices` over the sides that hold exactly one of its ends.
/// Vertex v lies in the sides `sides[offsets[v]]` to `sides[offsets[v + 1] - 1]`, ascending.
std::vector<double> crossing_prices(std::span<const Edge> edges, std::span<const int> offsets,
                                    std::span<const int> sides, std::span<const double> prices);

}  // namespace specround::cuts
