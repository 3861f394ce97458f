#include "experiment/solve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "experiment/bounds.hpp"
#include "experiment/plan.hpp"
#include "experiment/search.hpp"
#include "support/checks.hpp"

namespace specround {
namespace experiment {
namespace {

// The share of a time limit that the relaxation may take.
constexpr double kRelaxationShare = 0.5;
// The search ends this near to the bound, where only rounding error is left.
constexpr double kClosedGap = 5e-10;
// The search forms S, so beyond this condition number its values err by more than that, and to have tried every design
// proves nothing.
constexpr double kWorstCondition = 1e7;

bool is_well_conditioned(const Model& model, const Counts& z, Monitor& monitor) {
  const Vector values = eigenvalues(model.base() + mapped_gram(model.pool(), model.map(), model.added(z), monitor));
  return values.maxCoeff() <= kWorstCondition * values.minCoeff();
}

}  // namespace

std::optional<Outcome> solve(const Model& model, const exchange::Additions& additions, ExperimentOptions options,
                             std::span<const StartKind> kinds, Monitor& monitor) {
  require(options.effort >= 0, "effort must be at least 0, got ", options.effort);
  if (!model.has_full_rank() || model.least_budget() > model.limits().ceiling()) return std::nullopt;
  const convex::Knapsack& whole = additions.region.knapsack;
  const convex::Options plan = plan_relaxation(model, options.effort);
  Monitor part(monitor.share(kRelaxationShare));
  convex::Relaxation relaxation = relax(model, additions, plan, part);
  double bound = std::max(relaxation.bound, bound_by_count(model, whole));
  // Under the worst variance this finds a row that no design can do without, whose variance is one over its count.
  if (model.probes_pool() && !monitor.stopped()) bound = std::max(bound, bound_by_every_run(model, whole, monitor));

  monitor.report({.stage = "improve", .bound = bound});
  if (options.x.empty()) options.x = {relaxation.x.data(), relaxation.x.data() + relaxation.x.size()};
  if (bound < kInfinity) options.goal = std::max(options.goal, bound * (1 + kClosedGap));
  std::optional<ExperimentDesign> found = search(model, options, kinds, monitor);
  if (!found) return std::nullopt;

  auto& [z, value, meets_constraints, is_exhaustive, proved] = *found;
  is_exhaustive = is_exhaustive && is_well_conditioned(model, z, monitor);
  if (meets_constraints && (is_exhaustive || model.added(z) == whole.upper)) {
    is_exhaustive = true;
    bound = value;
  } else if (value > bound * (1 + kClosedGap) && value <= bound * (1 + (2 * plan.tol))) {
    bound = std::max(bound, bound_by_tangent(model, additions, z, monitor));
  }
  proved = bound;
  return Outcome{std::move(*found), std::move(relaxation.x), part.stopped()};
}

}  // namespace experiment

std::optional<ExperimentDesign> design_experiment(const Experiment& experiment, const ExperimentOptions& options,
                                                  const Control& control) {
  Monitor monitor(control);
  const experiment::Model model(experiment, monitor);
  auto outcome = experiment::solve(model, exchange::whole_additions(model.limits()), options, {}, monitor);
  if (!outcome) return std::nullopt;
  return std::move(outcome->design);
}

}  // namespace specround
