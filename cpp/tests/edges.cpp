#include "specround/edges.hpp"

#include <doctest/doctest.h>

#include <stdexcept>
#include <thread>

#include "edges/select.hpp"
#include "fixtures.hpp"

namespace specround {
namespace {

TEST_CASE("the best trees of a complete graph are stars") {
  const Graph graph = complete_graph(9);
  CHECK(select_edges(graph, 8, {.effort = 0}).value().value == doctest::Approx(1));
  CHECK(select_edges(graph, 8, {.objective = EdgeObjective::kTotalResistance, .effort = 0}).value().value ==
        doctest::Approx(64));
  CHECK_FALSE(select_edges(graph, 7, {.effort = 0}).has_value());
}

TEST_CASE("a selection carries a bound no looser than that of the relaxation") {
  // The relaxation gives each of the 66 edges a third of its weight, and the complete graph has lambda_2 = 12.
  const EdgeSelection selection = select_edges(complete_graph(12), 22, {.effort = 0.1}).value();
  CHECK(selection.bound <= 4.04);
  CHECK(selection.value < selection.bound);
}

TEST_CASE("an overdue stop abandons the first step of a large relaxation") {
  Graph ring{.n_nodes = 1000};
  for (Index v = 0; v < ring.n_nodes; ++v) ring.edges.push_back({v, (v + 1) % ring.n_nodes});
  const Vector ones = Vector::Ones(ring.n_edges());
  Monitor monitor({.time_limit = 0});
  while (!monitor.is_overdue()) std::this_thread::yield();
  for (const EdgeObjective objective : {EdgeObjective::kAlgebraicConnectivity, EdgeObjective::kTotalResistance}) {
    const edges::Problem problem(ring, objective, {}, monitor);
    const convex::Relaxation found = edges::relax(problem, edges::within_budget({ones, ones, 500}), {}, monitor);
    CHECK(found.bound == kInfinity);
    CHECK(found.x.isApprox(ones / 2));
  }
}

TEST_CASE("edges are selected without an exact factor, or with one of a part") {
  Graph graph{.n_nodes = 60};
  for (Index v = 0; v < graph.n_nodes; ++v) {
    for (const Index next : {v + 1, (7 * v) + 3}) graph.edges.push_back({v, next % graph.n_nodes});
  }
  for (const edges::Pairs& pairs : {edges::Pairs{}, edges::Pairs{{0, 31}, {5, 48}}}) {
    const auto objective = pairs.empty() ? EdgeObjective::kAlgebraicConnectivity : EdgeObjective::kPairResistance;
    Monitor monitor({});
    const edges::Problem exact(graph, objective, pairs, monitor);
    for (const double share : {0.0, 0.9}) {
      const edges::Problem problem(graph, objective, pairs, monitor, share * exact.pattern.value().work());
      REQUIRE_FALSE(problem.pattern.has_value());
      const EdgeSelection found = edges::select(problem, 70, {.effort = 0}, {}, {}, monitor).value().selection;
      CHECK(found.value == doctest::Approx(exact.to_value(exact.loss(as_weights(found.z), monitor))));
      CHECK(exact.to_loss(found.bound) <= exact.to_loss(found.value));
    }
  }
}

TEST_CASE("a pair is joined by its edge and by paths of two") {
  const EdgeOptions options{.objective = EdgeObjective::kPairResistance, .pairs = {{0, 1}}};
  const EdgeSelection selection = select_edges(complete_graph(5), 5, options).value();
  CHECK(selection.value == doctest::Approx(0.5));
  CHECK(selection.is_exhaustive);
  CHECK(selection.bound == selection.value);
}

TEST_CASE("edge selection refuses bad arguments") {
  CHECK_THROWS_AS(select_edges(complete_graph(1), 1), std::invalid_argument);
  CHECK_THROWS_AS(select_edges(complete_graph(3), -1), std::invalid_argument);
  CHECK_THROWS_AS(select_edges(complete_graph(3), 2, {.pairs = {{0, 1}}}), std::invalid_argument);
  CHECK_THROWS_AS(select_edges(complete_graph(3), 2, {.x = {0.5}}), std::invalid_argument);
}

}  // namespace
}  // namespace specround
