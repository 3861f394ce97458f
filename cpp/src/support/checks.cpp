#include "support/checks.hpp"

#include <cmath>

namespace specround {

void check_values(std::string_view name, std::span<const double> values, Index size, double lowest, double highest) {
  require(std::ssize(values) == size, name, " must have ", size, " entries, got ", values.size());
  for (Index i = 0; i < size; ++i) {
    const double value = values[i];
    if (std::isfinite(value) && value >= lowest && value <= highest) continue;
    require(false, name, "[", i, "] must be finite and in [", lowest, ", ", highest, "], got ", value);
  }
}

void check_optional_values(std::string_view name, std::span<const double> values, Index size) {
  if (!values.empty()) check_values(name, values, size, 0);
}

void check_gap(std::optional<double> gap) {
  if (gap) require(*gap >= 0 && *gap <= 1, "gap must be from 0 to 1, got ", *gap);
}

void check_matrix(std::string_view name, MatrixView matrix) {
  require(matrix.rows >= 0 && matrix.cols >= 1, name, " must have at least one column, got ", matrix.rows, " by ",
          matrix.cols);
  const Index size = matrix.rows * matrix.cols;
  require(matrix.data != nullptr || size == 0, name, " has no data");
  for (Index i = 0; i < size; ++i) {
    if (std::isfinite(matrix.data[i])) continue;
    require(false, name, "[", i / matrix.cols, ", ", i % matrix.cols, "] must be finite, got ", matrix.data[i]);
  }
}

void check_graph(const Graph& graph) {
  const Index m = graph.n_edges();
  require(graph.n_nodes >= 0, "graph.n_nodes must be at least 0, got ", graph.n_nodes);
  for (Index e = 0; e < m; ++e) {
    for (const Index v : graph.edges[e]) {
      require(v >= 0 && v < graph.n_nodes, "graph.edges[", e, "] must join vertices below ", graph.n_nodes, ", got ",
              v);
    }
  }
  check_optional_values("graph.weights", graph.weights, m);
  check_optional_values("graph.costs", graph.costs, m);
  require(graph.fixed.empty() || std::ssize(graph.fixed) == m, "graph.fixed must have ", m, " entries, got ",
          graph.fixed.size());
}

}  // namespace specround
