#include "edges/select.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "edges/plan.hpp"
#include "edges/skeletons.hpp"
#include "edges/starts.hpp"
#include "exchange/dense_backend.hpp"
#include "exchange/sparse/backend.hpp"
#include "items/edges.hpp"
#include "linalg/dense.hpp"
#include "support/checks.hpp"
#include "support/constraints.hpp"

namespace specround {
namespace edges {
namespace {

using exchange::Solution;

/// The further walks that the best design may get.
constexpr int kMostRepairs = 8;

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
  return limits;
}

/// The caller's x within the limits; without one, every edge has the same share of the budget.
Vector make_guide(const exchange::Limits& limits, std::span<const double> x) {
  Vector guide(limits.size());
  if (x.empty()) {
    guide.setConstant(std::fmin(1.0, limits.budget / limits.cost(limits.most)));
  } else {
    check_values("options.x", x, limits.size(), 0, 1);
    guide = as_vector(x);
  }
  return guide.cwiseMax(as_weights(limits.least)).cwiseMin(as_weights(limits.most));
}

/// The objective in the coordinates of `Edges`, which leave out the last vertex.
std::unique_ptr<exchange::Objective> dense_objective(const Problem& problem) {
  const Index n = problem.graph.n_nodes;
  if (problem.objective == EdgeObjective::kSpanningTrees) return exchange::determinant();
  if (problem.objective == EdgeObjective::kPairResistance) {
    const Graph pairs{.n_nodes = n, .edges = problem.pairs};
    const auto [values, vectors] = eigenpairs(Edges(pairs).gram(Vector::Ones(pairs.n_edges())));
    return exchange::trace(vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal());
  }
  // The square root of the centring matrix I - J / n on n - 1 coordinates.
  const double root_n = std::sqrt(static_cast<double>(n));
  const Matrix root = Matrix::Identity(n - 1, n - 1).array() - (1 / (root_n * (root_n + 1)));
  if (problem.objective == EdgeObjective::kTotalResistance) return exchange::trace(root_n * root);
  return exchange::smallest_eigenvalue(root);
}

class Selector {
 public:
  Selector(const Problem& problem, double budget, const EdgeOptions& options, bool is_dense, Monitor& monitor)
      : problem_(problem),
        options_(options),
        is_dense_(is_dense),
        monitor_(monitor),
        random_(monitor.seed()),
        items_(problem.graph),
        limits_(make_limits(problem, budget, options.constraints)),
        x_(make_guide(limits_, options.x)),
        plan_(make_plan(problem, limits_, x_, is_dense, options.effort)) {
    if (options.goal) plan_.search.walk.goal = problem.to_loss(*options.goal);
    plan_.search.report = [this](const Solution& found) {
      if (found.violation == 0) monitor_.report({.stage = "improve", .value = problem_.to_value(found.value)});
    };
  }

  std::optional<EdgeSelection> run() {
    monitor_.report({.stage = "improve"});
    std::optional<Solution> best = enumerate();
    const bool is_exhaustive = best.has_value();
    if (!is_exhaustive) best = search();
    if (best->counts.empty()) return std::nullopt;
    const double value = problem_.value(as_weights(best->counts));
    return EdgeSelection{std::move(best->counts), value, best->violation == 0, is_exhaustive};
  }

 private:
  [[nodiscard]] std::unique_ptr<exchange::Backend> backend(exchange::Accuracy accuracy) const {
    if (is_dense_) return std::make_unique<exchange::DenseBackend>(items_, Matrix(), dense_objective(problem_));
    return std::make_unique<exchange::SparseBackend>(
        problem_.graph, problem_.sparse_objective(accuracy, plan_.search.walk.goal),
        exchange::Windows(problem_.adjacency, plan_.interest, plan_.window));
  }

  std::optional<Solution> enumerate() {
    return exchange::enumerate(*backend(exchange::Accuracy::kFull), limits_, plan_.max_designs, monitor_);
  }

  Solution search() {
    const Counts fallback = options_.skeleton.empty() ? cheapest_skeleton(problem_) : given_skeleton();
    if (limits_.cost(fallback) > limits_.ceiling() || !problem_.connects(fallback)) return {};

    const Starts starts(problem_, limits_, x_, fallback, plan_, monitor_);
    const auto make_backend = [this] { return backend(exchange::Accuracy::kSearch); };
    Solution best = exchange::search(make_backend, limits_, std::cref(starts), plan_.search, random_, monitor_);
    for (int repair = 0; repair < kMostRepairs && needs_repair(best); ++repair) {
      Solution next = exchange::improve(*make_backend(), limits_, best.counts, plan_.search.walk, random_, monitor_);
      if (!next.better_than(best)) break;
      best = std::move(next);
    }
    return best;
  }

  /// Whether the design misses a row, or had budget tied up in dead ends, which it now gives back.
  bool needs_repair(Solution& design) const {
    if (design.counts.empty()) return false;
    if (limits_.linear.size() > 0) return design.violation > 0;
    return !problem_.must_span() && drop_dead_ends(problem_, design.counts);
  }

  [[nodiscard]] Counts given_skeleton() const {
    Counts z = options_.skeleton;
    require(std::ssize(z) == limits_.size(), "options.skeleton must have ", limits_.size(), " entries, got ", z.size());
    for (Index e = 0; e < limits_.size(); ++e) z[e] = std::clamp(z[e], limits_.least[e], limits_.most[e]);
    return z;
  }

  const Problem& problem_;
  const EdgeOptions& options_;
  bool is_dense_;
  Monitor& monitor_;
  Random random_;
  Edges items_;
  exchange::Limits limits_;
  Vector x_;
  Plan plan_;
};

}  // namespace

std::optional<EdgeSelection> select(const Problem& problem, double budget, const EdgeOptions& options,
                                    std::optional<bool> dense, Monitor& monitor) {
  require(options.effort >= 0, "effort must be at least 0, got ", options.effort);
  const bool is_dense = allows_dense(problem) && dense.value_or(prefers_dense(problem));
  return Selector(problem, budget, options, is_dense, monitor).run();
}

}  // namespace edges

std::optional<EdgeSelection> select_edges(const Graph& graph, double budget, const EdgeOptions& options,
                                          const Control& control) {
  Monitor monitor(control);
  return edges::select(edges::Problem(graph, options.objective, options.pairs), budget, options, std::nullopt, monitor);
}

}  // namespace specround
