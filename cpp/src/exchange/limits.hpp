// What makes a design admissible: bounds on the counts, a budget, and linear rows.
#pragma once

#include <span>
#include <vector>

#include "convex/knapsack.hpp"
#include "specround/constraints.hpp"

namespace specround::exchange {

/// `least <= z <= most` and `costs . (z - least) <= budget` always hold in an answer. The linear
/// rows hold if the search finds a way; otherwise it misses them by as little as it can.
struct Limits {
  Counts least, most;
  std::vector<double> costs;
  double budget = 0;
  LinearConstraints linear;

  [[nodiscard]] Index size() const { return static_cast<Index>(costs.size()); }
  /// The budget, with the allowance for rounding error in a sum of costs.
  [[nodiscard]] double ceiling() const;
  [[nodiscard]] double cost(const Counts& counts) const;
  /// What may be added to `least`, the linear rows aside.
  [[nodiscard]] convex::Knapsack knapsack() const;
  /// The limits on what is added to `least`, when only the listed items may be added.
  [[nodiscard]] Limits on_additions(std::span<const Index> items) const;
};

}  // namespace specround::exchange
