#include "specround/sparsify.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>

#include "sparsify/methods.hpp"
#include "support/checks.hpp"

namespace specround {
namespace {

/// The error in an eigenvalue is at most its residual, and about the square of that over the gap to the next.
constexpr double kResidual = 1e-6;
/// The search numbers the two ends of each edge in 32 bits.
constexpr Index kMostEdges = std::numeric_limits<std::int32_t>::max() / 2;

}  // namespace

Sparsifier sparsify(const Graph& graph, const SparsifyOptions& options, const Control& control) {
  const bool is_greedy = options.method == SparsifyMethod::kGreedy;
  check_graph(graph);
  require(graph.n_edges() <= kMostEdges, "graph must have at most ", kMostEdges, " edges, got ", graph.n_edges());
  require(options.n_edges >= 1, "n_edges must be at least 1, got ", options.n_edges);
  require(options.effort >= 0 && options.effort < kInfinity, "effort must be finite and at least 0, got ",
          options.effort);
  require(!is_greedy || graph.n_nodes <= kMostGreedyNodes, "method 'greedy' is dense, and its limit is ",
          kMostGreedyNodes, " vertices, got ", graph.n_nodes, "; use method 'exchange'");
  Monitor monitor(control);

  const sparsifier::Problem problem = sparsifier::make_problem(graph, options.n_edges);
  const Index n_fixed = std::count(problem.graph.fixed.begin(), problem.graph.fixed.end(), true);
  require(n_fixed <= options.n_edges, "n_edges must be at least the ", n_fixed, " fixed edges, got ", options.n_edges);

  Sparsifier result{.z = Counts(graph.n_edges(), 0), .scale = problem.scale};
  sparsifier::Mask kept(problem.graph.n_edges(), 1);
  if (problem.n_kept < problem.graph.n_edges()) {
    kept = is_greedy ? keep_greedily(problem, monitor) : keep_by_exchange(problem, options.effort, monitor);
    Random random(0);  // The measure of an answer does not depend on the seed of the search.
    result.error = discrepancy_norm(problem, kept, kResidual, random, monitor);
  }
  for (Index e = 0; e < problem.graph.n_edges(); ++e) result.z[problem.origin[e]] = kept[e] != 0 ? 1 : 0;
  return result;
}

}  // namespace specround
