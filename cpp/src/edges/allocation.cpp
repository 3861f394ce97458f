#include "edges/allocation.hpp"

namespace specround::edges {
namespace {

/// An allocation leaves at most this share of the budget.
constexpr double kUnspent = 1e-12;

}  // namespace

Vector spend(const convex::Knapsack& knapsack, const Vector& shares) { return knapsack.fill(shares, kUnspent); }

// Below their caps, the best additions are in proportion to shares / sqrt(costs).
FeasibleSet within_budget(const convex::Knapsack& knapsack) {
  const Vector scales = (knapsack.costs.array() > 0).select(knapsack.costs.cwiseSqrt().cwiseInverse(), 0);
  return {{.region = {.knapsack = knapsack}}, [=](const Vector& shares, const Vector& scores) {
            return Allocation{spend(knapsack, shares.cwiseProduct(scales)), knapsack.most(scores)};
          }};
}

}  // namespace specround::edges
