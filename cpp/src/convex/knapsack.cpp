#include "convex/knapsack.hpp"

#include <algorithm>
#include <cmath>

#include "items/ranking.hpp"

namespace specround::convex {
namespace {

constexpr Index kFirstRanked = 256;
constexpr int kMostFillSteps = 30;

struct Greedy {
  std::vector<Index> taken;
  double left = 0;       ///< Of the capacity, by those that fit whole.
  bool is_full = false;  ///< Whether the last one taken does not.
};

// Takes the paid items of positive score, best ratio first, until one does not fit whole.
Greedy take_greedily(const Knapsack& knapsack, const Vector& scores, const Vector& sizes, double capacity) {
  const auto is_wanted = scores.array() > 0 && knapsack.costs.array() > 0 && knapsack.upper.array() > 0;
  const Vector ratios = is_wanted.select(scores.cwiseQuotient(knapsack.costs), -kInfinity);
  for (Index count = kFirstRanked;; count *= 8) {
    Greedy greedy{.taken = largest(ratios, count), .left = capacity};
    for (Index k = 0; k < std::ssize(greedy.taken); ++k) {
      const double size = sizes[greedy.taken[k]] * knapsack.upper[greedy.taken[k]];
      if (size > greedy.left) {
        greedy.taken.resize(k + 1);
        greedy.is_full = true;
        return greedy;
      }
      greedy.left -= size;
    }
    if (std::ssize(greedy.taken) < count) return greedy;
  }
}

// The sum of upper_i max(a scores_i - b costs_i, 0), rounded up. Neumaier's correction keeps a long sum accurate.
double surplus(const Knapsack& knapsack, const Vector& scores, double a, double b) {
  double sum = 0, lost = 0;
  for (Index i = 0; i < scores.size(); ++i) {
    const double term = knapsack.upper[i] * ((a * scores[i]) - (b * knapsack.costs[i]));
    if (term <= 0) continue;
    const double next = sum + term;
    lost += (std::max(sum, term) - next) + std::min(sum, term);
    sum = next;
  }
  return (1 + kRounding) * (sum + lost);
}

}  // namespace

Vector Knapsack::pack(const Vector& scores) const {
  Vector x = (costs.array() == 0 && scores.array() > 0).select(upper, 0);
  const auto [taken, left, is_full] = take_greedily(*this, scores, costs, budget);
  for (const Index i : taken) x[i] = upper[i];
  if (is_full) x[taken.back()] = left / costs[taken.back()];
  return x;
}

double Knapsack::most(const Vector& scores) const {
  const auto [taken, left, is_full] = take_greedily(*this, scores, costs, budget);
  if (!is_full) return surplus(*this, scores, 1, 0);
  const double price = scores[taken.back()] / costs[taken.back()];
  return ((1 + kRounding) * price * budget) + surplus(*this, scores, 1, (1 - kRounding) * price);
}

double Knapsack::least_cost(const Vector& scores, double need) const {
  const double for_free = (costs.array() == 0).select(upper, 0).dot(scores.cwiseMax(0));
  const std::vector<Index> taken = take_greedily(*this, scores, scores, need - for_free).taken;
  if (need <= for_free || taken.empty()) return 0;
  const double price = costs[taken.back()] / scores[taken.back()];
  return std::max((price * need) - surplus(*this, scores, price, 1), 0.0);
}

// Spending is concave in the level, so Newton's method approaches it from below and never overspends.
Vector Knapsack::fill(const Vector& shares, double slack) const {
  Vector x = Vector::Zero(upper.size());
  double level = 0;
  for (int step = 0; step < kMostFillSteps; ++step) {
    const double left = budget - costs.dot(x);
    const double slope = (x.array() < upper.array()).select(shares, 0).dot(costs);
    if (left <= slack * budget || slope <= 0) break;
    level += left / slope;
    x = upper.cwiseMin(level * shares);
  }
  return (costs.array() == 0).select(upper, x);
}

}  // namespace specround::convex
