#include "specround/network.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <stdexcept>

#include "network/requirement.hpp"
#include "support/constraints.hpp"
#include "support/random.hpp"

namespace specround {
namespace {

/// The complete graph on points around a circle, where the cheapest ring has length n.
Graph circle(Index n) {
  Graph graph{.n_nodes = n};
  for (Index v = 0; v < n; ++v) {
    for (Index u = 0; u < v; ++u) {
      graph.edges.push_back({u, v});
      graph.costs.push_back(static_cast<double>(std::min(v - u, n + u - v)));
    }
  }
  return graph;
}

TEST_CASE("a huge term leaves no error behind in the level of a row") {
  RunningLevel sum;
  for (const double coefficient : {0.1, 1e15, 0.2}) sum.add(coefficient, 1);
  CHECK(sum.level().excess(0, 1e15) == 0);
  sum.add(1e15, -1);
  CHECK(sum.level().excess(0.3, 0.3) == 0);
  CHECK(sum.level().excess(0, 0.299999) > 0);
}

TEST_CASE("a tiny network is proved optimal, and a larger one is found by annealing") {
  const Network tiny = design_network(circle(6), {.connectivity = 2});
  CHECK(tiny.exhaustive);
  CHECK(tiny.cost == 6);

  const Network larger = design_network(circle(12), {.connectivity = 3, .max_degree = std::vector(12, 3.0)},
                                        {.effort = 0.1}, {.threads = 2});
  CHECK_FALSE(larger.exhaustive);
  CHECK(larger.within_limits);
  CHECK(std::ranges::count(larger.z, 1) == 18);
  CHECK(larger.cost <= 30);  // A ring with chords of length three.
}

TEST_CASE("a few pairs are joined by shortest paths") {
  const NetworkRequirements wanted{.pair_connectivity = {{0, 4, 2}, {7, 8, 1}}};
  CHECK(design_network(circle(12), wanted, {.effort = 0.05}).cost == 9);
}

TEST_CASE("each requirement judges a move as it judges the network that results") {
  const Graph graph = circle(8);
  std::vector<int> order(graph.n_edges());
  for (int edge = 0; edge < graph.n_edges(); ++edge) order[edge] = edge;
  const network::Pool pool(graph, graph.costs, order, network::Selection(graph.n_edges()), 8);
  const std::vector<NetworkRequirements> cases{{.connectivity = 3},
                                               {.connectivity = 1, .pair_connectivity = {{0, 5, 4}, {2, 3, 3}}},
                                               {.max_resistance = 1.13},
                                               {.pair_resistance = {{0, 5, 0.57}, {2, 3, 2.1}}},
                                               {.max_total_resistance = 17.3},
                                               {.min_algebraic_connectivity = 1.7}};
  Random random(0);
  for (const NetworkRequirements& wanted : cases) {
    const auto piece = std::move(network::make_requirements(pool, wanted).front());
    network::Selection z(pool.size(), 1);
    REQUIRE(piece->follow(z));
    int n_refused = 0;
    for (int step = 0; step < 400; ++step) {
      network::Flips move;
      network::Selection next = z;
      for (Index flips = 1 + random.below(5); flips > 0; --flips) {
        const int edge = static_cast<int>(random.below(pool.size()));
        if (next[edge] != z[edge] || (!z[edge] && random.chance(0.7))) continue;
        move.push({edge, z[edge] ? -1 : +1});
        next[edge] ^= 1;
      }
      if (move.size() == 0) continue;
      const bool accepted = std::isfinite(piece->estimate(move)) && std::isfinite(piece->refine(move));
      REQUIRE(accepted == piece->holds(next));
      n_refused += !accepted;
      if (!accepted) continue;
      z = next;
      if (!piece->apply(move)) REQUIRE(piece->follow(z));
    }
    CHECK(n_refused > 20);
  }
}

TEST_CASE("bad network requirements are refused") {
  const Graph graph = circle(4);
  CHECK_THROWS_AS(design_network(graph, {.connectivity = 4}), std::invalid_argument);
  CHECK_THROWS_AS(design_network(graph, {.pair_connectivity = {{0, 4, 1}}}), std::invalid_argument);
  CHECK_THROWS_AS(design_network(graph, {.max_resistance = -1}), std::invalid_argument);
  CHECK_THROWS_AS(design_network(graph, {.max_degree = {1, 2}}), std::invalid_argument);
  CHECK_THROWS_AS(design_network(graph, {}, {.starts = {{1}}}), std::invalid_argument);
}

}  // namespace
}  // namespace specround
