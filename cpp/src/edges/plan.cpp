#include "edges/plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "branch/tree.hpp"
#include "support/fade.hpp"

namespace specround::edges {
namespace {

/// Up to this many vertices the search is thorough, and beyond them the share of that stage fades.
constexpr double kThoroughNodes = 128;
/// The lists that all its walks together may open at a full share: at no effort, and for each unit of it.
constexpr double kQuickThoroughLists = 40;
constexpr double kThoroughLists = 900;
constexpr double kMostEffort = 1e6;

/// The relaxation's tolerance and steps at no effort, and what a unit of effort changes.
constexpr double kQuickTolerance = 1e-2;
constexpr double kTightening = 49;
constexpr double kLeastTolerance = 1e-6;
constexpr double kQuickSteps = 25;
constexpr double kStepsPerEffort = 175;
/// The share of a time limit that it may take.
constexpr double kRelaxationShare = 0.4;
/// At no effort the search ends this near to the bound.
constexpr double kQuickGap = 5e-3;

/// Hub trees have their full share while x buys at most this many spanning trees, and some vertex has an edge for
/// each so many vertices. Beyond, the share fades.
constexpr double kTreeLike = 1.5;
constexpr double kVerticesPerSpoke = 10;
constexpr double kHubStarts = 6;
constexpr double kHubTries = 20;
/// The links that packing may visit: at no effort, for each unit of it, and in any case for each edge.
constexpr double kQuickHubVisits = 3e7;
constexpr double kHubVisits = 3e8;
constexpr double kHubVisitsPerEdge = 100;

// Work is in rough nanoseconds, reckoned from the sizes and the symbolic factorisation alone.
constexpr double kDenseWork = 2e9;
constexpr double kQuickSparseWork = 1e9;
constexpr double kSparseWork = 1e10;
constexpr double kFactorsPerList = 25;
constexpr double kListWorkPerNode = 1000;
/// A subgraph is searched only if the work pays for so many lists.
constexpr double kLeastSubgraphLists = 3;
constexpr double kQuickGreedyWork = 8e8;
constexpr double kGreedyWork = 1.5e9;
constexpr double kEnumerationWork = 2e8;
/// In visits to edges and coefficients: at no effort, and as much again for each unit of it.
constexpr double kBacktrackingWork = 4e7;

/// Hardening takes so many steps for each unit of effort. At no effort it takes some too, as far as a factorisation is
/// dearer than suits the sweeps. A dear step counts as several, up to a limit, and fewer than the least do not make x
/// whole.
constexpr double kHardeningSteps = 60;
constexpr double kQuickHardeningSteps = 24;
constexpr double kSweptWork = 5e6;
constexpr double kWorkPerHardeningStep = 4e8;
constexpr double kLeastHardeningSteps = 8;
/// Without an exact factor it also gets the effort of the sweeps, and so up to this many times the steps.
constexpr double kMostHardeningBoost = 8;

/// A window takes an unchosen edge with the first chance, plus the second times its x.
constexpr double kLeastInterest = 0.2;
constexpr double kInterestInX = 10;
/// The price table of a window and the best of the pool is about as large as a second-level cache.
constexpr Index kWindow = 256;
constexpr Index kBestOfPool = 32;
/// Up to about this many vertices a list is so cheap that even no effort affords some more.
constexpr double kSpareLists = 6;
constexpr double kSpareListNodes = 1000;

Index whole(double count) { return static_cast<Index>(std::ceil(count)); }

/// Many short walks, until several agree. Nothing if the share does not pay for one list.
std::optional<exchange::SearchOptions> plan_thorough(const Problem& problem, const Vector& x, double effort,
                                                     double share) {
  const double n_lists = share * (kQuickThoroughLists + (kThoroughLists * effort));
  if (n_lists < 1) return std::nullopt;
  effort *= share;
  exchange::SearchOptions search{.min_walks = std::max<Index>(1, whole(6 * std::min(effort, 1.0)))};
  exchange::WalkOptions& walk = search.walk;
  walk = {.n_removable = 128, .n_addable = 384, .max_idle_lists = problem.objective.is_smooth ? 1 : 5};
  walk.max_lists = whole(n_lists / static_cast<double>(search.min_walks));
  if (effort == 0) return search;
  if (problem.objective.is_smooth) {
    walk.patience = 60;
    walk.kick = 6;
    walk.max_idle_lists = 5;
  } else {  // The surrogate changes from list to list, which shakes the design by itself.
    walk.patience = 20;
    walk.drift = 0.05;
    walk.max_idle_lists = 15;
  }
  const auto n = static_cast<double>(problem.graph.n_nodes);
  const double n_rows = std::min(static_cast<double>(walk.n_removable), x.sum());
  const double n_slots = std::min(static_cast<double>(x.size()), n_rows + static_cast<double>(walk.n_addable));
  search.move_budget = whole(effort * kDenseWork / ((2 * (n_rows + n) * n_slots) + (n * n * n / 2) + 4000));
  search.max_walks = whole(200 * effort);
  search.agreement = whole(8 * effort);
  return search;
}

/// A few long walks, each of which sweeps the graph with windows several times.
exchange::SearchOptions plan_sweeps(const Problem& problem, double factor_work, const std::vector<double>& interest,
                                    double effort) {
  const auto n = static_cast<double>(problem.graph.n_nodes);
  const double sweep = std::max(1.0, std::reduce(interest.begin(), interest.end()) / kWindow);
  const double wanted = 1 + (kSpareLists * fade(n, kSpareListNodes)) +
                        ((problem.objective.is_smooth ? 1 : 0.2) * sweep) + (effort * ((5 * sweep) + 30));
  const double list_work = (kFactorsPerList * factor_work) + (kListWorkPerNode * n) + 1e7;
  const double n_lists = std::min(wanted, (kQuickSparseWork + (kSparseWork * effort)) / list_work);
  const Index n_walks = n_lists < 4 * sweep ? 1 : std::max<Index>(2, whole(n_lists / (10 * sweep)));
  const Index lists_per_walk = whole(n_lists / static_cast<double>(n_walks));
  return {.walk = {.n_removable = kBestOfPool,
                   .n_addable = kBestOfPool,
                   .patience = effort > 0 ? 30 : 0,
                   .max_idle_lists = lists_per_walk,
                   .max_lists = lists_per_walk,
                   .drift = problem.objective.is_smooth ? 0 : 0.02},
          .min_walks = n_walks,
          .max_walks = n_walks};
}

void plan_starts(Plan& plan, const Problem& problem, const exchange::Limits& limits, const Vector& x, double effort,
                 double thorough_share) {
  const auto n = static_cast<double>(problem.graph.n_nodes);
  const double n_additions = std::max(x.sum() - std::max(as_weights(limits.least).sum(), n - 1), 1.0);
  const double n_entries = problem.pattern ? problem.pattern->n_entries() : kInfinity;
  const double greedy_work = 25 * n_additions * (n_entries + (4 * n));
  const double allowed =
      (kQuickGreedyWork * (problem.objective.is_smooth ? 1 : thorough_share)) + (kGreedyWork * effort);
  plan.greedy_share = fade(greedy_work, allowed);
  plan.tries_spectral = plan.is_dense && plan.thorough && effort > 0;

  std::size_t most_links = 0;
  for (Index v = 0; v < problem.graph.n_nodes; ++v) most_links = std::max(most_links, problem.adjacency.at(v).size());
  const double hub_share =
      problem.objective.is_smooth
          ? 0
          : fade(x.sum(), kTreeLike * n) * fade(n, kVerticesPerSpoke * static_cast<double>(most_links));
  const double visits = kQuickHubVisits + (kHubVisits * effort) + (kHubVisitsPerEdge * static_cast<double>(x.size()));
  plan.hubs = {.work = hub_share * visits, .n_tries = whole(kHubTries * effort)};
  plan.n_hub_starts = std::llround(kHubStarts * hub_share);
}

void plan_hardening(Plan& plan, const Problem& problem, const Vector& x, double effort, double share) {
  if (problem.objective.refine == nullptr || x == x.array().round().matrix()) return;
  const double unswept = problem.pattern ? 1 - fade(problem.pattern->work(), kSweptWork) : 1;
  const double boost = problem.pattern ? 1 : kSparseWork / (kHardeningSteps * problem.step_work());
  const double steps_per_effort = kHardeningSteps * std::clamp(boost, 1.0, kMostHardeningBoost);
  const double wanted = share * ((unswept * kQuickHardeningSteps) + (steps_per_effort * effort));
  if (wanted < kLeastHardeningSteps) return;
  const double affordable =
      std::clamp(kWorkPerHardeningStep / problem.step_work(), kLeastHardeningSteps / kQuickHardeningSteps, 1.0);
  plan.n_hardening_steps = whole(wanted * affordable);
}

}  // namespace

RelaxationOptions plan_relaxation(double effort) {
  return {.tolerance = std::max(kQuickTolerance / (1 + (kTightening * effort)), kLeastTolerance),
          .max_steps = kQuickSteps + (kStepsPerEffort * effort),
          .time_share = kRelaxationShare};
}

double plan_goal(double least_loss, double effort) {
  return least_loss / (1 - (effort > 0 ? branch::kClosedGap : kQuickGap));
}

Plan make_plan(const Problem& problem, const exchange::Limits& limits, const Vector& x, std::optional<bool> dense,
               double effort) {
  effort = std::min(effort, kMostEffort);
  double share = fade(static_cast<double>(problem.graph.n_nodes), kThoroughNodes);
  if (dense) share = *dense ? 1 : 0.5;
  if (!problem.pattern) share = 0;
  Plan plan{.thorough = plan_thorough(problem, x, effort, share), .window = kWindow};
  // The dense back end needs every design to span the graph.
  plan.is_dense = plan.thorough && dense.value_or(problem.suits_dense()) &&
                  (problem.objective.must_span || problem.spans(limits.least));
  for (Index e = 0; e < limits.size(); ++e) {
    const bool is_free = limits.least[e] < limits.most[e];
    plan.interest.push_back(is_free ? std::min(1.0, kLeastInterest + (kInterestInX * x[e])) : 0.0);
  }
  plan_starts(plan, problem, limits, x, effort, share);
  plan_hardening(plan, problem, x, effort, 1 - share);
  plan.backtracking_work = (1 + effort) * kBacktrackingWork;
  if (!problem.pattern) {
    const double list_work = (kQuickSparseWork + (kSparseWork * effort)) / kLeastSubgraphLists;
    plan.subgraph_work =
        (list_work - (kListWorkPerNode * static_cast<double>(problem.graph.n_nodes))) / kFactorsPerList;
    plan.compares_starts = plan.subgraph_work > 0 && problem.step_work() < list_work;
    return plan;
  }
  const double factor_work = problem.pattern->work();
  if (share < 1) plan.sweeping = plan_sweeps(problem, factor_work, plan.interest, (1 - share) * effort);
  plan.max_designs = whole(std::max(effort, 0.01) * kEnumerationWork / (5000 + (100 * factor_work)));
  return plan;
}

}  // namespace specround::edges
