// The public entry point, which checks its arguments.
#include "specround/network.hpp"

#include <cmath>

#include "linalg/matrix.hpp"
#include "network/requirement.hpp"
#include "network/search.hpp"
#include "support/checks.hpp"
#include "support/constraints.hpp"
#include "support/machine.hpp"

namespace specround {
namespace {

// A matrix to dominate is symmetric, and its rows sum to zero, up to this share of its largest entry.
constexpr double kMatrixError = 1e-9;

void check_pairs(std::string_view name, const std::vector<PairValue>& pairs, Index n_nodes) {
  for (const auto [u, v, value] : pairs) {
    require(0 <= u && u < n_nodes && 0 <= v && v < n_nodes && u != v, name, " must pair distinct vertices from 0 to ",
            n_nodes - 1, ", got (", u, ", ", v, ")");
    require(value > 0 && value < kInfinity, name, " must have finite positive values, got ", value);
  }
}

void check_dominated(MatrixView view, Index n_nodes) {
  check_matrix("dominate", view);
  require(view.rows == n_nodes && view.cols == n_nodes, "dominate must be ", n_nodes, " by ", n_nodes, ", got ",
          view.rows, " by ", view.cols);
  const Eigen::Map<const Matrix> matrix(view.data, n_nodes, n_nodes);
  const double error = kMatrixError * matrix.diagonal().maxCoeff();
  require(error > 0, "dominate must be semidefinite and not zero");
  require((matrix - matrix.transpose()).cwiseAbs().maxCoeff() <= error, "dominate must be symmetric");
  require(matrix.colwise().sum().cwiseAbs().maxCoeff() <= error, "dominate must have rows that sum to zero");
}

void check(const Graph& graph, const NetworkRequirements& wanted) {
  const Index n = graph.n_nodes;
  const auto most_paths = static_cast<double>(graph.n_edges());
  require(0 <= wanted.connectivity && wanted.connectivity <= graph.n_edges(), "connectivity must be from 0 to ",
          "the number of edges, got ", wanted.connectivity);
  check_pairs("pair_connectivity", wanted.pair_connectivity, n);
  for (const PairValue pair : wanted.pair_connectivity) {
    require(pair.value == std::floor(pair.value) && pair.value <= most_paths,
            "pair_connectivity must have whole numbers up to the number of edges, got ", pair.value);
  }
  check_pairs("pair_resistance", wanted.pair_resistance, n);
  require(wanted.max_resistance > 0, "max_resistance must be above 0, got ", wanted.max_resistance);
  require(wanted.max_total_resistance > 0, "max_total_resistance must be above 0, got ", wanted.max_total_resistance);
  require(0 <= wanted.min_algebraic_connectivity && wanted.min_algebraic_connectivity < kInfinity,
          "min_algebraic_connectivity must be finite and at least 0, got ", wanted.min_algebraic_connectivity);
  require(n > 1 || (wanted.connectivity == 0 && !network::is_electrical(wanted)),
          "requirements on pairs of vertices need at least 2 of them, got ", n);
  for (const MatrixView matrix : wanted.dominate) check_dominated(matrix, n);
  require(wanted.max_degree.empty() || std::ssize(wanted.max_degree) == n, "max_degree must have ", n,
          " entries or none, got ", wanted.max_degree.size());
  for (const double limit : wanted.max_degree) require(limit >= 0, "max_degree must be at least 0, got ", limit);
  check_constraints(wanted.constraints, graph.n_edges());
}

void check(const Graph& graph, const NetworkOptions& options) {
  for (const Counts& start : options.starts) {
    require(std::ssize(start) == graph.n_edges(), "each start must have ", graph.n_edges(), " entries, got ",
            start.size());
  }
  if (!options.reduced_costs.empty()) check_values("reduced_costs", options.reduced_costs, graph.n_edges());
  require(0 <= options.effort && options.effort < kInfinity, "effort must be finite and at least 0, got ",
          options.effort);
}

}  // namespace

Network design_network(const Graph& graph, const NetworkRequirements& requirements, const NetworkOptions& options,
                       const Control& control) {
  check_graph(graph);
  require(graph.n_nodes > 0, "graph must have a vertex");
  require(graph.n_edges() < std::numeric_limits<int>::max() / 2, "graph must have fewer than 2^30 edges");
  check(graph, requirements);
  check(graph, options);
  Monitor monitor(control);
  if (network::is_electrical(requirements)) {
    // Each thread keeps about two matrices for each such requirement.
    const auto n_matrices = static_cast<double>(2 * (requirements.dominate.size() + 2) * (monitor.threads() + 1));
    require_memory(n_matrices * sizeof(double) * std::pow(graph.n_nodes, 2), "a resistance or spectral requirement");
  }
  return network::search(graph, requirements, options, monitor);
}

}  // namespace specround
