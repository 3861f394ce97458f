#include "edges/plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace specround::edges {
namespace {

constexpr Index kMostDenseNodes = 128;
/// A dense factorisation loses as many digits as the weights span, and the sparse one none.
constexpr double kWidestDenseRange = 1e6;
constexpr double kMostEffort = 1e6;

/// The relaxation's tolerance and steps at no effort, and what a unit of effort changes.
constexpr double kQuickTolerance = 1e-2;
constexpr double kTightening = 49;
constexpr double kLeastTolerance = 1e-6;
constexpr double kQuickSteps = 25;
constexpr double kStepsPerEffort = 175;
/// The search ends this near to the bound: at no effort, and otherwise, where only rounding error is left.
constexpr double kQuickGap = 5e-3;
constexpr double kClosedGap = 5e-10;

/// Hub trees are starts when x buys at most this many spanning trees, and spectral rounding when it buys more.
constexpr double kTreeLike = 1.5;
constexpr Index kMostHubs = 200;
constexpr double kHubTries = 20;

// Work is in rough nanoseconds, reckoned from the sizes and the symbolic factorisation alone.
constexpr double kDenseWork = 2e9;
constexpr double kQuickSparseWork = 1e9;
constexpr double kSparseWork = 1e10;
constexpr double kQuickGreedyWork = 8e8;
constexpr double kGreedyWork = 1.5e9;
constexpr double kEnumerationWork = 2e8;

/// A window takes an unchosen edge with the first chance, plus the second times its x.
constexpr double kLeastInterest = 0.2;
constexpr double kInterestInX = 10;
/// The price table of a window and the best of the pool is about as large as a second-level cache.
constexpr Index kWindow = 256;
constexpr Index kBestOfPool = 32;

Index whole(double count) { return static_cast<Index>(std::ceil(count)); }

/// lambda_2 is searched through a surrogate that changes from list to list, which shakes the design by itself.
bool is_smooth(const Problem& problem) { return problem.objective != EdgeObjective::kAlgebraicConnectivity; }

/// Many short walks, until several agree.
void plan_dense(Plan& plan, const Problem& problem, const Vector& x, double effort) {
  exchange::WalkOptions& walk = plan.search.walk;
  walk = {.n_removable = 128, .n_addable = 384, .max_idle_lists = is_smooth(problem) ? 1 : 5};
  if (effort == 0) return;
  if (is_smooth(problem)) {
    walk.patience = 60;
    walk.kick = 6;
    walk.max_idle_lists = 5;
  } else {
    walk.patience = 20;
    walk.drift = 0.05;
    walk.max_idle_lists = 15;
  }
  const auto n = static_cast<double>(problem.graph.n_nodes);
  const double n_rows = std::min(static_cast<double>(walk.n_removable), x.sum());
  const double n_slots = std::min(static_cast<double>(x.size()), n_rows + static_cast<double>(walk.n_addable));
  plan.search.move_budget = whole(effort * kDenseWork / ((2 * (n_rows + n) * n_slots) + (n * n * n / 2) + 4000));
  plan.search.max_walks = whole(200 * effort);
  plan.search.min_walks = whole(6 * std::min(effort, 1.0));
  plan.search.agreement = whole(8 * effort);
  plan.tries_greedy = true;
}

/// A few long walks, each of which sweeps the graph with windows several times.
void plan_sparse(Plan& plan, const Problem& problem, const exchange::Limits& limits, const Vector& x, double effort) {
  plan.window = kWindow;
  for (Index e = 0; e < limits.size(); ++e) {
    const bool is_free = limits.least[e] < limits.most[e];
    plan.interest.push_back(is_free ? std::min(1.0, kLeastInterest + (kInterestInX * x[e])) : 0.0);
  }
  const auto n = static_cast<double>(problem.graph.n_nodes);
  const double n_additions = x.sum() - std::max(as_weights(limits.least).sum(), n - 1);
  const double greedy_work = 25 * n_additions * (problem.pattern.n_entries() + (4 * n));
  plan.tries_greedy = greedy_work < (is_smooth(problem) ? kQuickGreedyWork : 0) + (kGreedyWork * effort);

  const double sweep = std::max(1.0, std::reduce(plan.interest.begin(), plan.interest.end()) / kWindow);
  const double wanted = 1 + ((is_smooth(problem) ? 1 : 0.2) * sweep) + (effort * ((5 * sweep) + 30));
  const double list_work = (25 * problem.pattern.work()) + (1000 * n) + 1e7;
  const double n_lists = std::min(wanted, (kQuickSparseWork + (kSparseWork * effort)) / list_work);
  const Index n_walks = n_lists < 4 * sweep ? 1 : std::max<Index>(2, whole(n_lists / (10 * sweep)));
  const Index lists_per_walk = whole(n_lists / static_cast<double>(n_walks));
  plan.search.min_walks = plan.search.max_walks = n_walks;
  plan.search.walk = {.n_removable = kBestOfPool,
                      .n_addable = kBestOfPool,
                      .patience = effort > 0 ? 30 : 0,
                      .max_idle_lists = lists_per_walk,
                      .max_lists = lists_per_walk,
                      .drift = is_smooth(problem) ? 0 : 0.02};
}

}  // namespace

bool allows_dense(const Problem& problem) { return problem.must_span() || problem.spans(problem.fixed_edges()); }

bool prefers_dense(const Problem& problem) {
  const auto [least, greatest] = weight_range(problem.graph);
  return problem.graph.n_nodes <= kMostDenseNodes && greatest <= kWidestDenseRange * least;
}

RelaxationOptions plan_relaxation(double effort) {
  return {.tolerance = std::max(kQuickTolerance / (1 + (kTightening * effort)), kLeastTolerance),
          .max_steps = kQuickSteps + (kStepsPerEffort * effort)};
}

double plan_goal(double least_loss, double effort) { return least_loss / (1 - (effort > 0 ? kClosedGap : kQuickGap)); }

Plan make_plan(const Problem& problem, const exchange::Limits& limits, const Vector& x, bool is_dense, double effort) {
  effort = std::min(effort, kMostEffort);
  Plan plan;
  if (is_dense) {
    plan_dense(plan, problem, x, effort);
  } else {
    plan_sparse(plan, problem, limits, x, effort);
  }
  const Index n = problem.graph.n_nodes;
  const bool is_tree_like = x.sum() <= kTreeLike * static_cast<double>(n);
  plan.tries_spectral = is_dense && !is_tree_like && effort > 0;
  const bool has_hubs = n <= kMostHubs && problem.graph.n_edges() >= n * n / 8;
  if (is_tree_like && has_hubs && !is_smooth(problem)) plan.hub_tries = whole(kHubTries * effort);
  plan.max_designs = whole(std::max(effort, 0.01) * kEnumerationWork / (5000 + (100 * problem.pattern.work())));
  return plan;
}

}  // namespace specround::edges
