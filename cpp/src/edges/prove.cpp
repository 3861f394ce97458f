#include "edges/prove.hpp"

#include <utility>

#include "branch/tree.hpp"
#include "items/edges.hpp"

namespace specround::edges {
namespace {

/// What branch and bound may spend unasked for each unit of effort, in rough nanoseconds, and the effort that 0 stands
/// for.
constexpr double kBranchingWork = 1.5e8, kLeastBranchingEffort = 0.03;
/// The most vertices, and vertices times edges, for which it is tried at all.
constexpr Index kMostBranchedNodes = 1000, kMostBranchedEntries = 100'000'000;
/// An answer that joins only some pairs has a singular Laplacian. So for the bounds each vertex leaks to the ground, by
/// this share of the least weight over the number of vertices.
constexpr double kLeak = 1e-5;

branch::Options plan_branching(const EdgeOptions& options) {
  return {.gap = options.gap, .work = kBranchingWork * (options.effort + kLeastBranchingEffort)};
}

bool is_within_reach(const Graph& graph, const EdgeOptions& options) {
  return graph.n_nodes <= kMostBranchedNodes && graph.n_nodes * graph.n_edges() <= kMostBranchedEntries &&
         branch::may_pay(Edges(graph), plan_branching(options));
}

}  // namespace

bool suits_branching(const Problem& problem, const EdgeOptions& options) {
  return problem.suits_dense() && is_within_reach(problem.graph, {.effort = options.effort});
}

void prove(const Problem& problem, const exchange::Limits& limits, const convex::Region& region,
           const EdgeOptions& options, bool trusts_tree, Outcome& outcome, Monitor& monitor) {
  if (!is_within_reach(problem.graph, options)) return;
  branch::Options plan = plan_branching(options);
  plan.report = [&](double merit, double bound) {
    monitor.report({"prove", merit > 0 ? problem.to_value(1 / merit) : Progress().value, problem.to_value(1 / bound)});
  };
  const Edges items(problem.graph);
  Matrix base = items.gram(as_weights(limits.least));
  if (!problem.objective.must_span && !problem.spans(limits.least)) {
    base.diagonal().array() += kLeak * weight_range(problem.graph)[0] / static_cast<double>(problem.graph.n_nodes);
  }
  const auto merit = [&](const Counts& z) {
    return problem.connects(z) ? 1 / problem.loss(as_weights(z), monitor) : 0;
  };

  EdgeSelection& selection = outcome.selection;
  branch::Proof proof{.bound = 1 / problem.to_loss(selection.bound)};
  if (selection.meets_constraints && !trusts_tree) proof.best = {selection.z, 1 / problem.to_loss(selection.value)};
  proof = branch::prove({*problem.dense_objective(), items, {}, std::move(base), limits, region, merit},
                        outcome.x - as_weights(limits.least), std::move(proof), plan, monitor);
  if (proof.best.merit > 0)
    selection = {proof.best.z, problem.to_value(1 / proof.best.merit), true, false, selection.bound};
  selection.is_exhaustive = proof.is_complete() && selection.meets_constraints == (proof.best.merit > 0);
  if (proof.bound > 0) selection.bound = selection.is_exhaustive ? selection.value : problem.to_value(1 / proof.bound);
}

}  // namespace specround::edges
