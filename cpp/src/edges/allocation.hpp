// What the relaxation needs to know about the limits on the additions y = x - fixed.
#pragma once

#include <functional>

#include "linalg/matrix.hpp"

namespace specround::edges {

struct Allocation {
  Vector additions;  ///< The feasible y that minimises sum(shares^2 / y).
  double most = 0;   ///< A proved upper bound on scores . y over all feasible y.
};

/// Shares are positive on the edges that may be added, and scores are not negative. Near the optimum the scores are
/// (shares / y)^2, so the multipliers of the one answer serve the other.
using Allocator = std::function<Allocation(const Vector& shares, const Vector& scores)>;

/// For 0 <= y <= upper and costs . y <= budget, in time linear in the edges.
Allocator within_budget(Vector upper, Vector costs, double budget);

}  // namespace specround::edges
