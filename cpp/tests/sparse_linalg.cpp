#include <doctest/doctest.h>

#include <cmath>
#include <numeric>

#include "linalg/approximate_factor.hpp"
#include "linalg/block_lanczos.hpp"
#include "linalg/dense.hpp"
#include "linalg/laplacian_factor.hpp"
#include "support/random.hpp"

namespace specround {
namespace {

/// A path with random chords, among them loops and parallel edges.
Graph random_graph(Index n, Index n_chords, Random& random) {
  Graph graph{.n_nodes = n};
  for (Index v = 1; v < n; ++v) graph.edges.push_back({v - 1, v});
  for (Index e = 0; e < n_chords; ++e) graph.edges.push_back({random.below(n), random.below(n)});
  for (Index e = 0; e < graph.n_edges(); ++e) graph.weights.push_back(0.1 + random.uniform());
  return graph;
}

Matrix incidence(const Graph& graph) {
  Matrix b = Matrix::Zero(graph.n_nodes, graph.n_edges());
  for (Index e = 0; e < graph.n_edges(); ++e) {
    b(graph.edges[e][0], e) += 1;
    b(graph.edges[e][1], e) -= 1;
  }
  return b;
}

Matrix dense(const Graph& graph, const ShiftedLaplacian& matrix) {
  const Matrix b = incidence(graph);
  Matrix result = product(b * as_vector(matrix.weights).asDiagonal(), b, Op::kPlain, Op::kTransposed);
  result.diagonal().array() += matrix.diagonal;
  return result;
}

Matrix pseudoinverse(const Matrix& a) {
  const auto [values, vectors] = eigenpairs(a);
  const Vector inverse = (values.array().abs() > 1e-9).select(values.cwiseInverse(), 0.0);
  return product(vectors * inverse.asDiagonal(), vectors, Op::kPlain, Op::kTransposed);
}

TEST_CASE("a Laplacian factor agrees with dense algebra, whatever the shift and the tail") {
  Random random(1);
  const Graph graph = random_graph(24, 20, random);
  const Matrix b = incidence(graph);
  std::vector<double> other(graph.n_edges());
  for (double& w : other) w = random.normal();

  for (const int tail : {0, 1, 9, 24}) {
    const Elimination elimination(graph.n_nodes, graph.edges, [] {}, tail);
    for (const double diagonal : {0.0, 0.3, -0.7}) {
      const ShiftedLaplacian matrix{graph.weights, diagonal};
      const ShiftedLaplacian direction{other, diagonal};
      LaplacianFactor factor(elimination);
      factor.factor(matrix, direction);
      const Matrix inverse = pseudoinverse(dense(graph, matrix));
      const Matrix flows = product(inverse, b);
      const Matrix g = product(b, flows, Op::kTransposed);
      const Matrix gcg = product(flows, product(dense(graph, direction), flows), Op::kTransposed);
      CHECK(factor.n_grounded() == (diagonal == 0 ? 1 : 0));
      CHECK(factor.n_negative() == (eigenvalues(dense(graph, matrix)).array() < -1e-9).count());

      Matrix potentials = b;
      factor.solve(potentials);
      CHECK(product(b, potentials, Op::kTransposed).isApprox(g, 1e-9));

      SelectedInverse first;
      SelectedInverse second;
      factor.selected_inverse(first, second);
      CHECK(first.edges.isApprox(g.diagonal(), 1e-9));
      CHECK(second.edges.isApprox(gcg.diagonal(), 1e-8));
      CHECK(factor.selected_inverse().edges.isApprox(g.diagonal(), 1e-9));
      if (diagonal != 0) CHECK(first.vertices.isApprox(inverse.diagonal(), 1e-9));

      const std::vector<Index> listed{30, 2, 7, 41, 8, 9, 25, 26, 27, 3};
      Matrix p;
      Matrix q;
      factor.kernels(listed, listed, p, &q);
      CHECK(p.cwiseProduct(q).isApprox(g(listed, listed).cwiseProduct(gcg(listed, listed)), 1e-8));
      CHECK(p.cwiseAbs().isApprox(g(listed, listed).cwiseAbs(), 1e-9));
    }
  }
}

TEST_CASE("resistances keep their relative accuracy over thirty orders of magnitude") {
  Random random(2);
  Graph path = random_graph(40, 0, random);
  for (double& w : path.weights) w = std::pow(10.0, 30 * random.uniform() - 15);
  const Elimination elimination(path.n_nodes, path.edges);
  LaplacianFactor factor(elimination);
  factor.factor({path.weights});
  CHECK((factor.selected_inverse().edges.array() * as_vector(path.weights).array() - 1).abs().maxCoeff() < 1e-14);
  CHECK(factor.log_determinant() == doctest::Approx(as_vector(path.weights).array().log().sum()));
}

TEST_CASE("each component is grounded once, and weights that cancel are not definite") {
  const Graph cycle{.n_nodes = 4, .edges = {{0, 1}, {1, 2}, {2, 3}, {3, 0}}};
  for (const int tail : {0, 4}) {
    const Elimination elimination(cycle.n_nodes, cycle.edges, [] {}, tail);
    LaplacianFactor factor(elimination);
    factor.factor({std::vector{1.0, 0.0, 2.0, 0.0}});
    CHECK(factor.n_grounded() == 2);
    CHECK(factor.n_negative() == 0);
    CHECK(factor.selected_inverse().edges[2] == doctest::Approx(0.5));
    factor.factor({std::vector{1.0, -1.0, 1.0, -1.0}});
    CHECK(factor.n_negative() > 0);
  }
}

TEST_CASE("iterative solves agree with dense algebra, on several components and from any guess") {
  Random random(4);
  Graph graph = random_graph(40, 120, random);
  std::vector<int> ranks(graph.n_nodes);
  std::iota(ranks.begin(), ranks.end(), 0);
  ApproximateFactor factor(graph, ranks, [] {});
  for (const Index cut : {0, 1, 15}) {
    for (Index e = 0; e < graph.n_edges(); ++e) {
      if ((graph.edges[e][0] < cut) != (graph.edges[e][1] < cut)) graph.weights[e] = 0;
    }
    factor.factor(graph.weights);
    const Matrix laplacian = dense(graph, {graph.weights});
    const Matrix truth = Matrix::NullaryExpr(graph.n_nodes, 11, [&] { return random.normal(); });
    Matrix loads = truth;
    factor.multiply(loads);
    CHECK(loads.isApprox(product(laplacian, truth), 1e-12));
    Matrix potentials = Matrix::NullaryExpr(graph.n_nodes, 11, [&] { return random.normal(); });
    potentials.col(0).setZero();
    CHECK(factor.solve(loads, potentials, 1e-9));
    CHECK(product(laplacian, potentials).isApprox(loads, 1e-7));
  }
}

TEST_CASE("Davidson's method finds the lowest eigenvalue under a rough inverse") {
  Random random(5);
  const Vector spectrum = Vector::LinSpaced(150, 1.0, 50.0);
  const Vector rough = spectrum.unaryExpr([&](double value) { return (1 + random.uniform()) / value; });
  const RitzPairs pairs = lowest_eigenpairs([&](MatrixRef x) { x = spectrum.asDiagonal() * x; },
                                            [&](MatrixRef x) { x = rough.asDiagonal() * x; },
                                            Matrix::NullaryExpr(150, 4, [&] { return random.normal(); }), {});
  CHECK(pairs.converged);
  CHECK(pairs.values[0] == doctest::Approx(1).epsilon(1e-10));
}

TEST_CASE("block Lanczos finds both ends of a spectrum, and repeated eigenvalues") {
  Random random(3);
  for (const Index n : {3, 7, 150}) {
    Vector spectrum = Vector::LinSpaced(n, -1.0, 1.0);
    spectrum.head(3) << -1.3, 1.2, 1.2;
    const RitzPairs pairs =
        dominant_eigenpairs([&](MatrixRef x) { x = spectrum.asDiagonal() * x; },
                            Matrix::NullaryExpr(n, 4, [&] { return random.normal(); }), {.n_wanted = 3});
    CHECK(pairs.converged);
    CHECK(pairs.values.head(3).isApprox(spectrum.head(3), 1e-9));
    CHECK(product(pairs.vectors, pairs.vectors, Op::kTransposed).isIdentity(1e-10));
  }
}

}  // namespace
}  // namespace specround
