// Proved bounds from the multipliers of a restricted problem.
#pragma once

#include "convex/path.hpp"
#include "convex/program.hpp"

namespace specround::convex {

struct Certificate {
  /// On the optimum. If no point is feasible it may be negative for a greatest level, or infinite for a least cost.
  double bound = 0;
  Vector scores;
  Vector reduced_costs;
  Vector gains;  ///< The reduced costs, negated and relative to their terms.
};

/// Prices every item against an inequality that all feasible points meet.
///
/// Summed with the rows, under any multipliers, it becomes scores . x + in_hand >= weight level. To optimise under that
/// alone is a knapsack, so the bound holds however poor the multipliers.
Certificate certify(const Program& program, const Inequality& inequality, Vector multipliers);

}  // namespace specround::convex
