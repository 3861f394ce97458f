#include "specround/rounding.hpp"

#include <doctest/doctest.h>

#include <stdexcept>

#include "fixtures.hpp"
#include "rounding/pipeline.hpp"

namespace specround {
namespace {

TEST_CASE("each guarantee holds on each back end") {
  const Graph graph = complete_graph(9);
  const std::vector<double> x(graph.n_edges(), 0.4);
  for (const bool sparse : {false, true}) {
    const auto run = [&](const RoundingOptions& options) {
      return round_graph(graph, x, options, {.sparse = sparse}, {});
    };
    CHECK(run({.guarantee = Guarantee::kApproximate}).lower >= 0.8 - 1e-9);
    CHECK(run({}).lower >= 1 - 1e-9);
    CHECK(run({.polish = true}).cost <= run({}).cost);
    CHECK(run({.guarantee = Guarantee::kBudget, .budget = 12}).cost <= 12);
    CHECK(run({.guarantee = Guarantee::kTwoSided}).lower > 0);
  }
}

TEST_CASE("rows of deficient rank are rounded on their range") {
  const std::vector<double> rows = {1, 2, 2, 4, -1, -2, 3, 6};
  const Rounding rounding = round_vectors({.data = rows.data(), .rows = 4, .cols = 2}, std::vector(4, 0.5));
  CHECK(rounding.lower >= 1);
  CHECK(rounding.lower == doctest::Approx(rounding.upper));
}

TEST_CASE("bad arguments throw") {
  Graph graph = complete_graph(3);
  CHECK_THROWS_AS(round_graph(graph, std::vector(2, 0.5)), std::invalid_argument);
  CHECK_THROWS_AS(round_graph(graph, std::vector(3, 1.5)), std::invalid_argument);
  CHECK_THROWS_AS(round_graph(graph, std::vector(3, 0.5), {.eps = 0}), std::invalid_argument);
  graph.edges[0][0] = 3;
  CHECK_THROWS_AS(round_graph(graph, std::vector(3, 0.5)), std::invalid_argument);
}

}  // namespace
}  // namespace specround
