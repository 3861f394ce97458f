#include "specround/rounding.hpp"

#include <doctest/doctest.h>

#include <stdexcept>

#include "fixtures.hpp"
#include "items/rows.hpp"
#include "rounding/pipeline.hpp"
#include "rounding/sampler.hpp"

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

TEST_CASE("the sampler scores each draw in the basis that the spectrum has now") {
  const Index n = 3, m = 200;
  const double alpha = 4;
  for (const Index max_pending : {0, 3}) {
    Random random(1);
    const Matrix vectors = gaussian(n, m, random) / 10;
    const Rows rows({vectors.data(), m, n});
    const Vector x = Vector::Constant(m, 0.5), norms = vectors.colwise().squaredNorm();
    Counts chosen(m);
    Monitor monitor({});
    Spectrum spectrum(Matrix::Zero(n, n), Matrix::Identity(n, n), alpha, max_pending, monitor);
    Sampler sampler(rows, spectrum, chosen, x, norms, m + (4 * alpha), 8, random, monitor);
    Index n_moves = 0;
    for (int step = 0; step < 2000; ++step) {
      const Index sign = step % 2 == 0 ? 1 : -1;
      const std::optional<Choice> choice = sign > 0 ? sampler.addition() : sampler.removal();
      if (!choice) continue;
      REQUIRE(choice->y.isApprox(product(spectrum.map(), vectors.col(choice->item))));
      chosen[choice->item] += sign;
      spectrum.update(choice->y, sign);
      spectrum.place_barrier();
      ++n_moves;
    }
    CHECK(n_moves > 200);
  }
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
