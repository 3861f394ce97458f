#include "specround/sparsify.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <stdexcept>

#include "support/disjoint_sets.hpp"

namespace specround {
namespace {

/// Each vertex of a ring is joined to the next `reach`.
Graph ring(Index n, Index reach) {
  Graph graph{.n_nodes = n};
  for (Index v = 0; v < n; ++v) {
    for (Index step = 1; step <= reach; ++step) graph.edges.push_back({v, (v + step) % n});
  }
  return graph;
}

Index n_kept(const Sparsifier& result) { return std::reduce(result.z.begin(), result.z.end()); }

TEST_CASE("both sparsifiers halve a doubled edge exactly, and leave out a loop") {
  const Graph graph{.n_nodes = 4, .edges = {{0, 1}, {1, 0}, {2, 2}, {1, 2}, {1, 2}}};
  for (const auto method : {SparsifyMethod::kExchange, SparsifyMethod::kGreedy}) {
    const Sparsifier result = sparsify(graph, {.n_edges = 2, .method = method});
    CHECK(n_kept(result) == 2);
    CHECK(result.z[2] == 0);
    CHECK(result.scale == 2);
    CHECK(result.error < 1e-12);
  }
}

TEST_CASE("the exchange method keeps a ring connected, with and without dense matrices") {
  for (const Index n : {20, 520}) {
    const Graph graph = ring(n, 5);
    const Sparsifier result = sparsify(graph, {.n_edges = 2 * n, .effort = 0.1});
    DisjointSets components(n);
    for (Index e = 0; e < graph.n_edges(); ++e) {
      if (result.z[e] != 0) components.unite(graph.edges[e][0], graph.edges[e][1]);
    }
    CHECK(n_kept(result) == 2 * n);
    CHECK(components.count() == 1);
    CHECK(result.error < 0.9);
  }
}

TEST_CASE("sparsify refuses bad options") {
  Graph graph = ring(kMostGreedyNodes + 1, 1);
  CHECK_THROWS_AS(sparsify(graph, {.n_edges = 0}), std::invalid_argument);
  CHECK_THROWS_AS(sparsify(graph, {.n_edges = 9, .method = SparsifyMethod::kGreedy}), std::invalid_argument);
  graph.fixed.assign(graph.n_edges(), true);
  CHECK_THROWS_AS(sparsify(graph, {.n_edges = 9}), std::invalid_argument);
}

}  // namespace
}  // namespace specround
