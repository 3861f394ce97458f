#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "steiner/solve.hpp"
#include "support/disjoint_sets.hpp"
#include "support/random.hpp"

namespace specround {
namespace {

/// The cheapest spanning tree on the first `n_terminals` vertices and any set of the others. Edges are in order of
/// cost.
double least_steiner_cost(const Graph& graph, Index n_terminals) {
  double least = kInfinity;
  for (Index others = 0; others < Index{1} << (graph.n_nodes - n_terminals); ++others) {
    const auto is_in = [&](Index v) { return v < n_terminals || (others >> (v - n_terminals) & 1) != 0; };
    DisjointSets parts(graph.n_nodes);
    double cost = 0;
    for (Index e = 0; e < graph.n_edges(); ++e) {
      const auto [u, v] = graph.edges[e];
      if (is_in(u) && is_in(v) && parts.unite(u, v)) cost += graph.costs[e];
    }
    Index n_joined = 0;
    for (Index v = 0; v < n_terminals; ++v) n_joined += parts.find(v) == parts.find(0);
    if (n_joined == n_terminals) least = std::min(least, cost);
  }
  return least;
}

/// Connected, with many ties, and with no edge between two terminals.
Graph steiner_graph(Index n_terminals, Index n_others, Random& random) {
  Graph graph{.n_nodes = n_terminals + n_others};
  const auto any_other = [&] { return n_terminals + random.below(n_others); };
  for (Index v = n_terminals + 1; v < graph.n_nodes; ++v) graph.edges.push_back({v - 1, v});
  for (Index v = 0; v < graph.n_nodes; ++v) {
    for (Index k = random.below(3); k >= 0; --k) graph.edges.push_back({v, any_other()});
  }
  random.shuffle(graph.edges);
  const Index cheapest = random.below(5);
  for (Index e = 0; e < graph.n_edges(); ++e) graph.costs.push_back(static_cast<double>(cheapest + random.below(3)));
  std::ranges::sort(graph.costs);
  return graph;
}

TEST_CASE("a proved Steiner tree is the best spanning tree on any set of vertices") {
  Random random(0);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<Index> terminals(2 + random.below(12));
    std::iota(terminals.begin(), terminals.end(), 0);
    const Graph graph = steiner_graph(std::ssize(terminals), 8, random);
    const Control control{.seed = random.bits()};
    Monitor monitor(control);
    const auto [z, bound] = steiner::solve(graph, terminals, {.effort = trial % 2 * 1e-3, .must_prove = true}, monitor);
    CHECK(bound == least_steiner_cost(graph, std::ssize(terminals)));
    CHECK(bound == std::inner_product(z.begin(), z.end(), graph.costs.begin(), 0.0));
  }
}

}  // namespace
}  // namespace specround
