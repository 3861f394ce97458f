#include "edges/select.hpp"

#include <algorithm>
#include <utility>

#include "edges/backtrack.hpp"
#include "edges/plan.hpp"
#include "edges/prove.hpp"
#include "edges/skeletons.hpp"
#include "edges/starts.hpp"
#include "exchange/dense_backend.hpp"
#include "exchange/ledger.hpp"
#include "exchange/sparse/backend.hpp"
#include "items/edges.hpp"
#include "support/checks.hpp"
#include "support/constraints.hpp"

namespace specround {
namespace edges {
namespace {

using exchange::Solution;

/// The further walks that the best design may get.
constexpr int kMostRepairs = 8;
/// Asked for a gap, enumeration takes on so many times more designs.
constexpr Index kPatienceForProof = 100;
/// A subgraph that does not factor is tried again with this many times fewer unchosen edges.
constexpr Index kSubgraphShrinkage = 3;

exchange::Limits make_limits(const Problem& problem, double budget, const LinearConstraints& constraints) {
  const Graph& graph = problem.graph;
  require(budget >= 0, "budget must be at least 0, got ", budget);
  check_constraints(constraints, graph.n_edges());
  exchange::Limits limits{.least = problem.fixed_edges(), .budget = budget, .linear = constraints};
  for (Index e = 0; e < graph.n_edges(); ++e) {
    // An edge without weight can serve only the constraints.
    const bool is_useful = problem.conducts(e) || (constraints.size() > 0 && !graph.is_loop(e));
    limits.most.push_back(graph.is_fixed(e) || (is_useful && graph.cost(e) <= limits.ceiling()) ? 1 : 0);
    limits.costs.push_back(graph.cost(e));
  }
  limits.budget = limits.knapsack().in_whole_items().budget;
  return limits;
}

/// The caller's x, or else that of the relaxation, within the limits.
Vector make_guide(const exchange::Limits& limits, std::span<const double> given, const Vector& relaxed) {
  const Vector guide = given.empty() ? relaxed : as_vector(given);
  return guide.cwiseMax(as_weights(limits.least)).cwiseMin(as_weights(limits.most));
}

class Selector {
 public:
  Selector(const Problem& problem, exchange::Limits limits, const EdgeOptions& options, const Vector& x, double bound,
           std::optional<bool> dense, Monitor& monitor)
      : problem_(problem),
        bound_(bound),
        options_(options),
        monitor_(monitor),
        random_(monitor.seed()),
        items_(problem.graph),
        limits_(std::move(limits)),
        x_(make_guide(limits_, options.x, x)),
        plan_(make_plan(problem, limits_, x_, dense, options.effort)),
        goal_(std::max(plan_goal(problem.to_loss(bound_), options.effort),
                       options.goal ? problem.to_loss(*options.goal) : 0.0)) {}

  /// Takes the set and the last potentials of the relaxation.
  std::optional<EdgeSelection> run(const FeasibleSet& set, Matrix potentials) {
    monitor_.report({.stage = "improve", .bound = bound_});
    std::optional<Solution> best = enumerate();
    const bool is_exhaustive = best.has_value();
    if (!is_exhaustive) best = search(set, std::move(potentials));
    if (best->counts.empty()) return std::nullopt;
    const double value = problem_.to_value(problem_.loss(as_weights(best->counts), monitor_));
    return EdgeSelection{std::move(best->counts), value, best->violation == 0, is_exhaustive,
                         is_exhaustive ? value : bound_};
  }

 private:
  using Backend = std::unique_ptr<exchange::Backend>;

  [[nodiscard]] Backend sparse_backend(Accuracy accuracy, Index window) const {
    return std::make_unique<exchange::SparseBackend>(problem_.graph,
                                                     problem_.sparse_objective(accuracy, monitor_, goal_),
                                                     exchange::Windows(problem_.adjacency, plan_.interest, window));
  }

  [[nodiscard]] Backend thorough_backend() const {
    if (!plan_.is_dense) return sparse_backend(Accuracy::kSearch, 0);
    return std::make_unique<exchange::DenseBackend>(items_, Matrix(), problem_.dense_objective()->pricer(items_));
  }

  std::optional<Solution> enumerate() {
    if (!problem_.pattern || suits_branching(problem_, options_)) return std::nullopt;
    const Index max_designs = plan_.max_designs * (options_.gap ? kPatienceForProof : 1);
    return exchange::enumerate(*sparse_backend(Accuracy::kFull, 0), limits_, max_designs, monitor_);
  }

  Solution search(const FeasibleSet& set, Matrix potentials) {
    const Counts fallback = options_.skeleton.empty() ? cheapest_skeleton(problem_) : given_skeleton();
    if (limits_.cost(fallback) > limits_.ceiling() || !problem_.connects(fallback)) return {};

    Starts starts(problem_, limits_, x_, fallback, plan_, monitor_);
    if (plan_.n_hardening_steps > 0) starts.add(starts.hardened(set, std::move(potentials), random_));
    Solution best;
    run_stages(starts, best);
    if (best.counts.empty() || best.violation == 0) return best;
    Counts feasible = backtrack(problem_, limits_, best.counts, plan_.backtracking_work, random_, monitor_);
    if (feasible.empty()) return best;
    best = unevaluated(std::move(feasible));
    run_stages(starts, best);
    return best;
  }

  void run_stages(const Starts& starts, Solution& best) {
    if (!problem_.pattern) {
      if (best.counts.empty()) best = unevaluated(starts(0, random_));
      search_subgraph(best);
    }
    if (plan_.sweeping) {
      const auto make_backend = [this] { return sparse_backend(Accuracy::kSearch, plan_.window); };
      run_stage(*plan_.sweeping, make_backend, starts, best);
    }
    if (plan_.thorough && (best.counts.empty() || !(best.reaches(goal_) || monitor_.should_stop()))) {
      run_stage(*plan_.thorough, [this] { return thorough_backend(); }, starts, best);
    }
  }

  /// The chosen edges often factor well though the whole graph does not. This searches among them and as many others,
  /// drawn by their x, as leave it so.
  void search_subgraph(Solution& best) {
    if (plan_.subgraph_work <= 0 || monitor_.should_stop()) return;
    if (!Problem(problem_, best.counts, plan_.subgraph_work, monitor_).pattern) return;
    const Vector delays = Vector::NullaryExpr(x_.size(), [&](Index e) { return random_.exponential() / x_[e]; });
    std::vector<Index> others = support_of(x_.cwiseProduct(as_weights(limits_.most) - as_weights(best.counts)));
    std::ranges::sort(others, {}, [&](Index e) { return delays[e]; });
    for (Index count = std::ssize(others) / 2; count > 0 && !monitor_.should_stop(); count /= kSubgraphShrinkage) {
      exchange::Limits limits = limits_;
      limits.most = best.counts;
      for (const Index e : std::span(others).first(count)) limits.most[e] = 1;
      const Problem part(problem_, limits.most, plan_.subgraph_work, monitor_);
      if (!part.pattern) continue;
      Selector inner(part, std::move(limits), options_, x_, bound_, std::nullopt, monitor_);
      Starts starts(part, inner.limits_, inner.x_, best.counts, inner.plan_, monitor_);
      starts.add(best.counts);
      Solution found;
      inner.run_stages(starts, found);
      if (found.better_than(best)) best = std::move(found);
      return;
    }
  }

  /// Improves `best`, from which the first walk starts if there is one.
  void run_stage(exchange::SearchOptions options, const exchange::BackendFactory& make_backend, const Starts& starts,
                 Solution& best) {
    options.walk.goal = goal_;
    options.report = [&](const Solution& found) {
      if (found.violation > 0 || best.better_than(found)) return;
      monitor_.report({.stage = "improve", .value = problem_.to_value(found.value), .bound = bound_});
    };
    Counts first = best.counts;
    const auto start = [&](Index walk, Random& random) {
      if (walk > 0) return starts(walk, random);
      if (first.empty()) first = starts(walk, random);
      return monitor_.should_stop() ? Counts{} : first;
    };
    Solution found = exchange::search(make_backend, limits_, start, options, random_, monitor_);
    if (found.counts.empty() && !first.empty() && monitor_.stopped()) found = unevaluated(std::move(first));
    for (int repair = 0; repair < kMostRepairs && needs_repair(found) && !monitor_.should_stop(); ++repair) {
      Solution next = exchange::improve(*make_backend(), limits_, found.counts, options.walk, random_, monitor_);
      if (!next.better_than(found)) break;
      found = std::move(next);
    }
    if (best.counts.empty() || found.better_than(best)) best = std::move(found);
  }

  /// A start is a valid answer even before its value is known.
  [[nodiscard]] Solution unevaluated(Counts start) const {
    exchange::Ledger ledger(limits_);
    ledger.reset(start);
    return {.counts = std::move(start), .violation = ledger.violation()};
  }

  /// Whether the design misses a row, or had budget tied up in dead ends, which it now gives back.
  bool needs_repair(Solution& design) const {
    if (design.counts.empty()) return false;
    if (limits_.linear.size() > 0) return design.violation > 0;
    return !problem_.objective.must_span && drop_dead_ends(problem_, design.counts);
  }

  [[nodiscard]] Counts given_skeleton() const {
    Counts z = options_.skeleton;
    require(std::ssize(z) == limits_.size(), "options.skeleton must have ", limits_.size(), " entries, got ", z.size());
    for (Index e = 0; e < limits_.size(); ++e) z[e] = std::clamp(z[e], limits_.least[e], limits_.most[e]);
    return z;
  }

  const Problem& problem_;
  double bound_;
  const EdgeOptions& options_;
  Monitor& monitor_;
  Random random_;
  Edges items_;
  exchange::Limits limits_;
  Vector x_;
  Plan plan_;
  double goal_;  ///< The loss at which the search ends.
};

}  // namespace

std::optional<Outcome> select(const Problem& problem, double budget, const EdgeOptions& options,
                              std::optional<FeasibleSet> set, const Tuning& tuning, Monitor& monitor) {
  require(options.effort >= 0, "effort must be at least 0, got ", options.effort);
  check_gap(options.gap);
  if (!options.x.empty()) check_values("options.x", options.x, problem.graph.n_edges(), 0, 1);
  exchange::Limits limits = make_limits(problem, budget, options.constraints);
  if (!problem.connects(limits.most)) return std::nullopt;
  if (!set) set = within_budget(limits.knapsack());
  Relaxation relaxation = relax(problem, *set, plan_relaxation(options.effort), monitor);
  Vector x = as_weights(limits.least) + relaxation.x;
  const double bound = problem.to_value(1 / relaxation.bound);

  auto selection =
      Selector(problem, limits, options, x, bound, tuning.dense, monitor).run(*set, std::move(relaxation.potentials));
  if (!selection) return std::nullopt;
  const bool is_good_enough = !options.gap && options.goal && selection->meets_constraints &&
                              problem.to_loss(selection->value) <= problem.to_loss(*options.goal);
  Outcome outcome{std::move(*selection), std::move(x), relaxation.status == convex::Status::kStopped};
  if (!outcome.selection.is_exhaustive && !is_good_enough && !monitor.should_stop()) {
    prove(problem, limits, set->region, options, tuning.trusts_tree, outcome, monitor);
  }
  return outcome;
}

}  // namespace edges

std::optional<EdgeSelection> select_edges(const Graph& graph, double budget, const EdgeOptions& options,
                                          const Control& control) {
  Monitor monitor(control);
  const edges::Problem problem(graph, options.objective, options.pairs, monitor);
  auto outcome = edges::select(problem, budget, options, std::nullopt, {}, monitor);
  if (!outcome) return std::nullopt;
  return std::move(outcome->selection);
}

}  // namespace specround
