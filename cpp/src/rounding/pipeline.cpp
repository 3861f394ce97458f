#include "rounding/pipeline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "items/edges.hpp"
#include "items/rows.hpp"
#include "rounding/rounder.hpp"
#include "support/checks.hpp"
#include "support/machine.hpp"

namespace specround {
namespace {

// The process may need 1 / eps iterations for a single move, and certificates are not much finer than this.
constexpr double kLeastEps = 1e-6;
// A certificate this far below the guarantee is put down to rounding error in an ill-conditioned problem.
constexpr double kCertificateSlack = 1e-7;
// A search makes no promise about its law, and so goes over to sparse factorisations much sooner.
constexpr Index kLargestDenseSearch = 400;

bool is_one_sided(const RoundingOptions& options) {
  return options.guarantee == Guarantee::kApproximate || options.guarantee == Guarantee::kExact;
}

void check_options(const RoundingOptions& options) {
  require(options.eps >= kLeastEps && options.eps < 0.5, "eps must be from 1e-6 to below 0.5, got ", options.eps);
  require(is_one_sided(options) || !options.polish,
          "polish applies only to the guarantees \"exact\" and \"approximate\"");
  require(options.effort >= 0, "effort must be at least 0, got ", options.effort);
  if (!options.budget) return;
  require(options.guarantee == Guarantee::kBudget, "budget applies only to the guarantee \"budget\"");
  require(*options.budget >= 0, "budget must be at least 0, got ", *options.budget);
}

void require_dense_memory(const Items& items, std::string_view what) {
  constexpr double kSquareMatrices = 10;
  constexpr double kNumbersPerItem = 20;
  const auto m = static_cast<double>(items.size());
  const auto n = static_cast<double>(items.dimension());
  require_memory(sizeof(double) * ((kSquareMatrices * n * n) + (kNumbersPerItem * m)), what);
}

Sample round_within(double budget, Rounder& rounder, const RoundingTask& task) {
  if (Counts all = round_up(task.x); task.cost(all) <= budget) return {.z = std::move(all)};
  // The paper scales x down by 1 - 2 eps, which leaves room for what the process adds.
  const double share = budget >= task.costs.dot(task.x) ? 1 : budget / task.costs.dot(task.x);
  Sample sample{.z = Counts(task.x.size())};
  if (share > 0) sample = rounder.round_approximately(share * (1 - (2 * task.options.eps)));
  task.monitor.report({.stage = "improve"});
  rounder.fit(sample.z, budget);
  task.trim(sample.z, budget);
  return sample;
}

double guaranteed_lower(const RoundingOptions& options) {
  if (options.guarantee == Guarantee::kExact) return 1;
  return options.guarantee == Guarantee::kApproximate ? 1 - (2 * options.eps) : 0;
}

Sample round_and_improve(Rounder& rounder, const RoundingTask& task, const RoundingOptions& options) {
  if (options.guarantee == Guarantee::kBudget) {
    return round_within(options.budget.value_or(task.costs.dot(task.x)), rounder, task);
  }
  if (options.guarantee == Guarantee::kTwoSided) {
    Sample sample{.z = sample_independently(task.x, task.random)};
    sample.n_iter = sample.n_moves = rounder.balance(sample.z);
    return sample;
  }
  Sample sample = options.guarantee == Guarantee::kExact ? rounder.round_exactly() : rounder.round_approximately(1);
  if (options.polish) rounder.polish(sample.z, guaranteed_lower(options));
  return sample;
}

// The eigenvalues also lie between the least and the greatest z_i / x_i, which no rounding error can change.
Extremes certify(Rounder& rounder, const Vector& x, const Counts& z, double goal = 0) {
  if (rounder.rank() == 0) return {};
  const std::vector<Index> support = support_of(x);
  const Vector ratios = as_weights(z)(support).cwiseQuotient(x(support));
  if (ratios.minCoeff() == ratios.maxCoeff()) return {.lower = ratios[0], .upper = ratios[0]};
  const auto [lower, upper] = rounder.certify(z, goal);
  const auto clamp = [&](double value) { return std::clamp(value, ratios.minCoeff(), ratios.maxCoeff()); };
  return {.lower = clamp(lower), .upper = clamp(upper)};
}

Rounding run(Rounder& rounder, const RoundingTask& task, const RoundingOptions& options) {
  require(std::isfinite(task.costs.sum()), "costs must have a finite sum");
  task.monitor.report({.stage = "round"});
  Sample sample = round_and_improve(rounder, task, options);

  task.monitor.report({.stage = "certify"});
  Extremes extremes = certify(rounder, task.x, sample.z, guaranteed_lower(options));
  if (!(extremes.lower >= guaranteed_lower(options) - kCertificateSlack)) {
    sample.z = round_up(task.x);
    extremes = certify(rounder, task.x, sample.z);
  }
  // The whole support has its spectrum and its cost between 1 and the greatest 1 / x_i, and a search can miss it.
  if (options.guarantee == Guarantee::kTwoSided && rounder.rank() > 0 &&
      (1 / task.x(support_of(task.x)).minCoeff()) - 1 < std::max(1 - extremes.lower, extremes.upper - 1)) {
    sample.z = round_up(task.x);
    extremes = certify(rounder, task.x, sample.z);
  }
  return {.z = sample.z,
          .cost = task.cost(sample.z),
          .fractional_cost = task.costs.dot(task.x),
          .lower = extremes.lower,
          .upper = extremes.upper,
          .n_iter = sample.n_iter,
          .n_moves = sample.n_moves};
}

}  // namespace

Rounding round_vectors(MatrixView vectors, std::span<const double> x, std::span<const double> costs,
                       const RoundingOptions& options, const RoundingTuning& tuning, const Control& control) {
  check_options(options);
  check_matrix("vectors", vectors);
  check_values("x", x, vectors.rows, 0, 1);
  check_optional_values("costs", costs, vectors.rows);
  const Rows rows(vectors);
  require_dense_memory(rows, "rounding vectors of this dimension");

  Monitor monitor(control);
  Random random(monitor.seed());
  const RoundingTask task{.x = as_vector(x),
                          .costs = costs.empty() ? Vector(Vector::Ones(vectors.rows)) : Vector(as_vector(costs)),
                          .options = {.eps = options.eps, .max_pending = tuning.max_pending},
                          .effort = options.effort,
                          .random = random,
                          .monitor = monitor};
  return run(*dense_rounder(rows, task), task, options);
}

Rounding round_graph(const Graph& graph, std::span<const double> x, const RoundingOptions& options,
                     const RoundingTuning& tuning, const Control& control) {
  check_options(options);
  check_graph(graph);
  const Index m = graph.n_edges();
  check_values("x", x, m, 0, 1);

  Monitor monitor(control);
  Random random(monitor.seed());
  const RoundingTask task{
      .x = Vector::NullaryExpr(m, [&](Index e) { return graph.is_fixed(e)  ? 1.0
                                                        : graph.is_loop(e) ? 0.0
                                                                           : x[e]; }),
      .costs = Vector::NullaryExpr(m, [&](Index e) { return graph.cost(e); }),
      .options = {.eps = options.eps, .max_pending = tuning.max_pending},
      .effort = options.effort,
      .random = random,
      .monitor = monitor};
  const Index largest_dense = is_one_sided(options) && !options.polish ? kLargestDenseGraph : kLargestDenseSearch;
  if (tuning.sparse.value_or(graph.n_nodes > largest_dense)) return run(*sparse_rounder(graph, task), task, options);
  const Edges edges(graph);
  require_dense_memory(edges, "rounding this graph");
  return run(*dense_rounder(edges, task), task, options);
}

Rounding round_vectors(MatrixView vectors, std::span<const double> x, std::span<const double> costs,
                       const RoundingOptions& options, const Control& control) {
  return round_vectors(vectors, x, costs, options, {}, control);
}

Rounding round_graph(const Graph& graph, std::span<const double> x, const RoundingOptions& options,
                     const Control& control) {
  return round_graph(graph, x, options, {}, control);
}

}  // namespace specround
