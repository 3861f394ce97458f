#include "edges/relaxation.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "edges/reweighting.hpp"
#include "items/edges.hpp"
#include "support/constraints.hpp"

namespace specround::edges {
namespace {

/// From this tolerance on, the first-order method is the quicker on any graph.
constexpr double kRoughTolerance = 1e-3;
/// The interior-point method is tried if a step takes at most this many multiply-adds. A step factors a matrix on its
/// working set, which holds up to about so many edges a vertex, and works so many times n^3 on the vertices.
constexpr double kMostInteriorWork = 2.5e8;
constexpr double kWorkingEdgesPerNode = 10;
constexpr double kCubesPerStep = 80;
/// A point that misses a row by this share of its range is wrong, and not merely rounded.
constexpr double kStray = 1e-8;
/// Shares below one of these parts of the largest are traces.
constexpr std::array kTraces{1e-2, 1e-3, 1e-4, 1e-5, 1e-6};

double merit_of(const Problem& problem, const Vector& added, Monitor& monitor) {
  return 1 / problem.loss(as_weights(problem.fixed_edges()) + added, monitor);
}

bool is_within(const convex::Relaxation& found, double tolerance) {
  return found.value >= (1 - tolerance) * found.bound;
}

/// The scales of `excess` count the limit besides the terms, and so are twice as large.
bool meets_rows(const convex::LinearRows& rows, const Vector& added) {
  return rows.size() == 0 || rows.excess(added).maxCoeff() <= kRowTolerance / 2;
}

bool allows_everything(const convex::Region& region) {
  const auto& [upper, costs, budget] = region.knapsack;
  return upper.isZero() || (costs.dot(upper) <= budget * (1 + kBudgetTolerance) && meets_rows(region.rows, upper));
}

/// Whether the additions miss a row or the budget by more than an allocation should.
bool strays(const convex::Region& region, const Vector& added) {
  const auto& [upper, costs, budget] = region.knapsack;
  const convex::LinearRows& rows = region.rows;
  const Vector affordable = (costs.array() > budget).select(budget / costs.array(), upper.array()).min(upper.array());
  const Vector totals = rows.matrix * added;
  const Vector margins = kStray * (rows.matrix.cwiseAbs() * affordable);
  const Vector misses = (rows.lower - totals).cwiseMax(totals - rows.upper);
  return !(misses.array() <= margins.array()).all() || costs.dot(added) > budget + (kStray * costs.dot(affordable));
}

bool suits_interior_point(const Problem& problem, const Vector& upper, double tolerance) {
  const auto n = static_cast<double>(problem.graph.n_nodes);
  const double size = std::min(upper.sum(), kWorkingEdgesPerNode * n);
  const double step_work = (size * size * size / 6) + (kCubesPerStep * n * n * n);
  return tolerance < kRoughTolerance && step_work <= kMostInteriorWork && problem.suits_dense() &&
         problem.spans(problem.with_all(upper));
}

convex::Relaxation by_interior_point(const Problem& problem, const FeasibleSet& set, double tolerance,
                                     Monitor& monitor) {
  const Edges items(problem.graph);
  const auto report = [&](double value, double bound) {
    monitor.report(relaxing(problem, value, bound));
    return false;
  };
  convex::Relaxation found = convex::solve({.pieces = {problem.dense_objective()},
                                            .items = &items,
                                            .base = items.gram(as_weights(problem.fixed_edges())),
                                            .region = set.region},
                                           {.tol = tolerance, .hint = set.hint, .stop = report}, monitor);
  // A point outside the rows is no answer, and rows that leave no merit at all are for the search to report.
  if (found.violation > kRowTolerance) found.value = 0;
  if (!(found.bound > 0)) found.bound = kInfinity;
  return found;
}

}  // namespace

Progress relaxing(const Problem& problem, double value, double bound) {
  return {.stage = "relax",
          .value = value > 0 ? problem.to_value(1 / value) : Progress().value,
          .bound = problem.to_value(1 / std::max(bound, value))};
}

Relaxation relax(const Problem& problem, const FeasibleSet& set, const RelaxationOptions& options, Monitor& monitor) {
  Monitor share(monitor.share(options.time_share));
  monitor.report({.stage = "relax"});
  share.report({.stage = "relax"});
  const Vector& upper = set.region.knapsack.upper;
  if (allows_everything(set.region)) {  // No objective is the worse for another edge.
    const double merit = merit_of(problem, upper, monitor);
    return {{.x = upper, .value = merit, .bound = merit}, {}};
  }
  convex::Relaxation best{.bound = kInfinity};
  Matrix potentials;
  if (suits_interior_point(problem, upper, options.tolerance)) {
    best = by_interior_point(problem, set, options.tolerance, share);
  }
  if (best.value == 0 || !is_within(best, options.tolerance)) {
    Relaxation other = reweight(problem, set, options, share, monitor);
    potentials = std::move(other.potentials);
    if (set.region.rows.size() > 0 && strays(set.region, other.x)) {
      other.x = set.hint(other.x);  // Rows too thin for an allocation still have their corners.
      other.value = merit_of(problem, other.x, monitor);
    }
    best.bound = other.bound = std::min(best.bound, other.bound);
    if (other.value >= best.value) best = std::move(other);
  }
  best.bound = std::max(best.bound, best.value);
  if (share.stopped()) best.status = convex::Status::kStopped;
  return {std::move(best), std::move(potentials)};
}

convex::Relaxation without_traces(const Problem& problem, const convex::Region& region, convex::Relaxation found,
                                  double tolerance, Monitor& monitor) {
  if (allows_everything(region)) return found;
  found.value = merit_of(problem, found.x, monitor);
  const double least = (1 - tolerance) * (is_within(found, tolerance) ? found.bound : found.value);
  for (const double trace : kTraces) {
    Vector kept = (found.x.array() < trace * found.x.maxCoeff()).select(0, found.x);
    if (kept == found.x || monitor.should_stop()) break;
    if (region.rows.size() == 0) kept = spend({kept.cwiseSign(), region.knapsack.costs, region.knapsack.budget}, kept);
    if (!meets_rows(region.rows, kept)) continue;
    if (const double merit = merit_of(problem, kept, monitor); merit >= least) {
      found.x = std::move(kept);
      found.value = merit;
      break;
    }
  }
  found.bound = std::max(found.bound, found.value);
  return found;
}

}  // namespace specround::edges
