#include "sparsify/problem.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/block_lanczos.hpp"
#include "linalg/dense.hpp"
#include "support/adjacency.hpp"

namespace specround::sparsifier {
namespace {

/// Up to this many vertices, all eigenvalues cost less than an iteration for the largest.
constexpr Index kMostDenseNodes = 200;
/// Enough for an error of 1e-6 even where the spectrum has no gap, as on a long cycle.
constexpr Index kMostLanczosSteps = 2000;
/// From a random start, this many steps on E^2 come within a hundredth or two of the norm.
constexpr Index kLeastLanczosSteps = 20;

/// The vertices that have edges, component by component.
std::vector<Index> breadth_first_order(const Adjacency& adjacency) {
  std::vector<Index> order;
  std::vector<bool> seen(adjacency.n_nodes());
  const auto visit = [&](Index v) {
    if (!seen[v]) order.push_back(v);
    seen[v] = true;
  };
  for (Index root = 0, next = 0; root < adjacency.n_nodes(); ++root) {
    if (!adjacency.at(root).empty()) visit(root);
    while (next < std::ssize(order)) {
      for (const auto link : adjacency.at(order[next++])) visit(link.neighbour);
    }
  }
  return order;
}

void normalise_weights(Graph& graph) {
  Eigen::Map<Vector> weights(graph.weights.data(), graph.n_edges());
  if (weights.size() == 0 || weights.maxCoeff() == 0) return;
  weights /= weights.maxCoeff();  // So that the degrees cannot overflow.
  Vector degrees = Vector::Zero(graph.n_nodes);
  for (Index e = 0; e < graph.n_edges(); ++e) {
    for (const Index v : graph.edges[e]) degrees[v] += weights[e];
  }
  weights /= degrees.maxCoeff();
}

}  // namespace

Problem make_problem(const Graph& graph, Index n_kept) {
  const Adjacency adjacency(graph);
  const std::vector<Index> order = breadth_first_order(adjacency);
  std::vector<Index> number(graph.n_nodes);
  for (Index i = 0; i < std::ssize(order); ++i) number[order[i]] = i;

  Problem problem{.graph = {.n_nodes = std::ssize(order)}};
  for (const Index v : order) {
    for (const auto [e, neighbour] : adjacency.at(v)) {
      if (number[neighbour] < number[v]) continue;
      problem.graph.edges.push_back({number[v], number[neighbour]});
      problem.graph.weights.push_back(graph.weight(e));
      problem.graph.fixed.push_back(graph.is_fixed(e));
      problem.origin.push_back(e);
    }
  }
  normalise_weights(problem.graph);
  const Index m = problem.graph.n_edges();
  problem.n_kept = std::min(n_kept, m);
  problem.scale = n_kept < m ? static_cast<double>(m) / static_cast<double>(n_kept) : 1.0;
  return problem;
}

Matrix dense_discrepancy(const Problem& problem, const Mask& kept) {
  Matrix discrepancy = Matrix::Zero(problem.graph.n_nodes, problem.graph.n_nodes);
  for (Index e = 0; e < problem.graph.n_edges(); ++e) {
    const auto [u, v] = problem.graph.edges[e];
    const double weight = problem.signed_weight(e, kept[e] != 0);
    discrepancy(u, u) += weight;
    discrepancy(v, v) += weight;
    discrepancy(u, v) -= weight;
    discrepancy(v, u) -= weight;
  }
  return discrepancy;
}

double discrepancy_norm(const Problem& problem, const Mask& kept, double tolerance, Random& random, Monitor& monitor) {
  const Graph& graph = problem.graph;
  if (graph.n_nodes <= kMostDenseNodes) return eigenvalues(dense_discrepancy(problem, kept)).lpNorm<Eigen::Infinity>();

  Vector weights(graph.n_edges());
  for (Index e = 0; e < graph.n_edges(); ++e) weights[e] = problem.signed_weight(e, kept[e] != 0);
  const auto multiply = [&](ConstVectorRef x, VectorRef y) {
    y.setZero();
    for (Index e = 0; e < graph.n_edges(); ++e) {
      const auto [u, v] = graph.edges[e];
      const double flow = weights[e] * (x[u] - x[v]);
      y[u] += flow;
      y[v] -= flow;
    }
  };
  // A good sparsifier has the two ends of its spectrum nearly level. Squaring E makes them one end, so that the
  // iteration cannot settle on the lesser.
  Vector image(graph.n_nodes);
  Index n_steps = 0;
  const auto apply_square = [&](MatrixRef x) {
    ++n_steps;
    multiply(x.col(0), image);
    multiply(image, x.col(0));
  };
  const Matrix start = Matrix::NullaryExpr(graph.n_nodes, 1, [&] { return random.normal(); });
  const auto gives_up = [&] { return monitor.is_overdue() && n_steps >= kLeastLanczosSteps; };
  const auto pairs = dominant_eigenpairs(
      apply_square, start, {.tolerance = tolerance, .max_steps = kMostLanczosSteps, .gives_up = gives_up});
  return std::sqrt(std::abs(pairs.values[0]));
}

}  // namespace specround::sparsifier
