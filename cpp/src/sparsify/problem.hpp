// What both methods minimise: the norm of the discrepancy E = scale L_z - L, the Laplacian with the signed weights
// (scale z_e - 1) w_e.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace specround::sparsifier {

using Mask = std::vector<char>;

struct Problem {
  /// Without self-loops or isolated vertices, and with the largest weighted degree 1, so that |E| is the error.
  /// Vertices are numbered breadth first and edges by their earlier end, which keeps neighbours close in memory.
  Graph graph;
  std::vector<Index> origin;  ///< Of each edge, in the caller's graph.
  Index n_kept = 0;
  double scale = 1;

  /// The weight of an edge in E.
  [[nodiscard]] double signed_weight(Index e, bool kept) const { return (kept ? scale - 1 : -1) * graph.weights[e]; }
};

Problem make_problem(const Graph& graph, Index n_kept);

Matrix dense_discrepancy(const Problem& problem, const Mask& kept);

/// |E|, for a large graph by Lanczos iteration to that relative residual. Once a stop is overdue, two digits must do.
double discrepancy_norm(const Problem& problem, const Mask& kept, double tolerance, Random& random, Monitor& monitor);

}  // namespace specround::sparsifier
