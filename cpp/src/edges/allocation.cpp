#include "edges/allocation.hpp"

#include <utility>

#include "convex/knapsack.hpp"

namespace specround::edges {
namespace {

/// An allocation leaves at most this share of the budget, and buys everything if that passes it by no more.
constexpr double kUnspent = 1e-12;

}  // namespace

// Below their caps, the best additions are in proportion to shares / sqrt(costs).
Allocator within_budget(Vector upper, Vector costs, double budget) {
  const bool buys_all = costs.dot(upper) <= budget * (1 + kUnspent);
  const Vector scales = (costs.array() > 0).select(costs.cwiseSqrt().cwiseInverse(), 0);
  const convex::Knapsack knapsack{std::move(upper), std::move(costs), budget};
  return [=](const Vector& shares, const Vector& scores) {
    return Allocation{buys_all ? knapsack.upper : knapsack.fill(shares.cwiseProduct(scales), kUnspent),
                      knapsack.most(scores)};
  };
}

}  // namespace specround::edges
