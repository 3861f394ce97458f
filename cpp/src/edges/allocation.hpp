// What the relaxation needs to know about the limits on the additions y = x - fixed.
#pragma once

#include <functional>

#include "exchange/additions.hpp"

namespace specround::edges {

struct Allocation {
  Vector additions;  ///< The feasible y that minimises sum(shares^2 / y).
  double most = 0;   ///< A proved upper bound on scores . y over all feasible y.
};

/// Shares are positive on the edges that may be added, and scores are not negative. Near the optimum the scores are
/// (shares / y)^2, so the multipliers of the one answer serve the other.
using Allocator = std::function<Allocation(const Vector& shares, const Vector& scores)>;

/// The additions, with the step of the first-order method. Under linear rows the caller gives that, and the hint.
struct FeasibleSet : exchange::Additions {
  Allocator allocate;
};

/// Without rows, where an allocation takes time linear in the edges.
FeasibleSet within_budget(const convex::Knapsack& knapsack);

/// The knapsack's additions in proportion to the shares, but for their caps, that spend its budget.
Vector spend(const convex::Knapsack& knapsack, const Vector& shares);

}  // namespace specround::edges
