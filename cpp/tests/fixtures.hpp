#pragma once

#include "linalg/matrix.hpp"
#include "support/random.hpp"

namespace specround {

inline Matrix gaussian(Index rows, Index cols, Random& random) {
  return Matrix::NullaryExpr(rows, cols, [&] { return random.normal(); });
}

inline Graph complete_graph(Index n) {
  Graph graph{.n_nodes = n};
  for (Index v = 0; v < n; ++v) {
    for (Index u = 0; u < v; ++u) graph.edges.push_back({u, v});
  }
  return graph;
}

}  // namespace specround
