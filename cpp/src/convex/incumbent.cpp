#include "convex/incumbent.hpp"

#include <algorithm>
#include <cmath>

#include "convex/newton.hpp"
#include "convex/steps.hpp"
#include "support/constraints.hpp"

namespace specround::convex {
namespace {

// A maximiser meets each row to this share of `LinearRows::scales`, which count its limit besides its terms.
constexpr double kFeasible = kRowTolerance / 4;
// A point of least cost meets each requirement to this share of the tolerance.
constexpr double kRequirement = 0.01;
// A cost below this share of the cheapest item's counts as none.
constexpr double kNegligible = 1e-6;
// When a point is made sparse, a row whose slack is below this share of its terms keeps its value.
constexpr double kTight = 0.01;
// Holding more rows than this would take longer than a round.
constexpr Index kMostTight = 2000;

// Moves the items that have no `room` to their nearer bounds, and the others in proportion to their room so that tight
// rows keep their values. The result may miss a row.
Vector snapped(const Program& program, const Vector& x, const Vector& room) {
  const Vector& upper = program.knapsack.upper;
  Vector moved = (room.array() > 0).select(x, program.knapsack.nearest_vertex(x));
  const List tight = support_of((program.rows.excess(x).array() > -kTight).cast<double>());
  if (tight.empty() || std::ssize(tight) > kMostTight) return moved;
  LinearRows::Sparse choice(std::ssize(tight), program.rows.size());
  for (Index k = 0; const Index row : tight) choice.insert(k++, row) = 1;
  const LinearRows::Sparse rows = choice * program.rows.matrix;
  LinearRows::Sparse free = rows * room.asDiagonal();
  free.prune(0.0);
  const Matrix pressures = solve_nearly_definite(free * rows.transpose(), rows * (x - moved));
  return (moved + (free.transpose() * pressures.col(0))).cwiseMax(0).cwiseMin(upper);
}

}  // namespace

Incumbent::Incumbent(const Program& program, double tol)
    : Relaxation{.x = program.centre(), .bound = kInfinity, .reduced_costs = Vector::Zero(program.size())},
      program_(program),
      tol_(tol),
      allowed_(kFeasible) {
  if (!program.minimises_cost) return;
  std::swap(value, bound);
  negligible_ = program.knapsack.costs.any() ? kNegligible * program.knapsack.cheapest() : 1;
  allowed_ = std::max(kRequirement * tol, kFeasible);
}

double Incumbent::excess(const Vector& point) const {
  return program_.rows.size() > 0 ? std::max(program_.rows.excess(point).maxCoeff(), 0.0) : 0.0;
}

double Incumbent::offer(const Vector& point, double level, double proved) {
  const bool is_cost = program_.minimises_cost;
  const double objective = is_cost ? program_.knapsack.costs.dot(point) : level;
  const double missed = std::max(excess(point), is_cost ? 1 - level : 0);
  bound = is_cost ? std::max(bound, proved) : std::min(bound, proved);
  if (violation > allowed_ || (missed <= allowed_ && (is_cost ? objective < value : objective > value))) {
    x = point;
    value = objective;
    violation = missed;
  }
  return std::max(std::abs(objective - proved) / std::max({objective, proved, negligible_}), missed);
}

bool Incumbent::is_within(double share) const {
  const auto [low, high] = program_.minimises_cost ? std::pair(bound, value) : std::pair(value, bound);
  return violation <= allowed_ && high - low <= share * std::max(low, negligible_);
}

// On the central path, an item's distance from its bound times its reduced cost is the same small number for all
// items, so the larger of the two tells whether it belongs at the bound.
void Incumbent::make_sparse(const Vector& gains) {
  if (violation > allowed_) return;
  const Vector& upper = program_.knapsack.upper;
  const Vector room = x.cwiseMin(upper - x);
  const Vector prices = program_.has_budget() ? program_.knapsack.costs : Vector::Ones(x.size());
  const Vector distances = (gains.array() > 0).select(upper - x, x).cwiseProduct(prices);
  const double typical = x.cwiseProduct(prices).squaredNorm() / x.dot(prices);
  for (const double leniency : {0.5, 5.0, 50.0, 500.0, 5000.0}) {
    const auto is_free = leniency * distances.array() > typical * gains.array().abs();
    try {
      const Vector sparse = snapped(program_, x, is_free.select(room, 0));
      const double level = program_.evaluate(sparse).level;
      if (excess(sparse) > allowed_ || !(level >= std::min(value, bound / (1 + tol_)))) continue;
      x = sparse;
      value = level;
      return;
    } catch (const Breakdown&) {
      continue;
    }
  }
}

}  // namespace specround::convex
