// The fractional knapsack and its relatives, in time linear in the number of items.
#pragma once

#include <limits>

#include "linalg/matrix.hpp"

namespace specround::convex {

/// Bounds are moved outward by this share of the terms summed, which covers their rounding.
inline constexpr double kRounding = 64 * std::numeric_limits<double>::epsilon();

/// The points 0 <= x <= upper with costs . x <= budget. `upper` is finite, and nothing is negative.
struct Knapsack {
  Vector upper;
  Vector costs;
  double budget = kInfinity;

  /// Whether the budget falls short of buying everything.
  [[nodiscard]] bool binds() const { return costs.dot(upper) > budget; }
  /// The least cost that is not zero, or infinity if every item is free.
  [[nodiscard]] double cheapest() const;
  /// x with each entry at its nearer bound.
  [[nodiscard]] Vector nearest_vertex(const Vector& x) const;
  /// The knapsack, less the items and the remainder of the budget that whole numbers of items plainly cannot use.
  [[nodiscard]] Knapsack in_whole_items() const;
  /// A maximiser of scores . x.
  [[nodiscard]] Vector pack(const Vector& scores) const;
  /// Its value, from the dual, which is an upper bound whichever price the budget is given.
  [[nodiscard]] double most(const Vector& scores) const;
  /// A lower bound on the cost of reaching scores . x >= need, whatever the budget.
  [[nodiscard]] double least_cost(const Vector& scores, double need) const;
  /// min(upper, level shares), at a level that spends all but the share `slack` of the budget. Free items are whole.
  [[nodiscard]] Vector fill(const Vector& shares, double slack) const;
};

}  // namespace specround::convex
