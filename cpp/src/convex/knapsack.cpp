#include "convex/knapsack.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/constraints.hpp"
#include "support/random.hpp"

namespace specround::convex {
namespace {

constexpr int kMostFillSteps = 30;
// Whole numbers up to here are exact in floating point, and so are their sums.
constexpr double kLargestWhole = 1e12;

// Rounds down, unless only rounding error keeps the amount below the next whole number.
double whole_part(double amount) { return std::floor(amount * (1 + (2 * kBudgetTolerance))); }

// A number of which both are whole multiples, where one is easily seen; otherwise NaN.
double common_step(double a, double b) {
  if (a == b || a == 0 || b == 0) return a == 0 ? b : a;
  const bool are_whole = a == std::floor(a) && b == std::floor(b) && std::max(a, b) <= kLargestWhole;
  return are_whole ? static_cast<double>(std::gcd(std::llround(a), std::llround(b))) : std::nan("");
}

struct Greedy {
  std::vector<Index> taken;
  double left = 0;       ///< Of the capacity, by those that fit whole.
  bool is_full = false;  ///< Whether the last one taken does not.
};

// Takes the paid items of positive score, best ratio first, until one does not fit whole. Halving the list about its
// median finds that one without a sort. Ties are scattered, as in `largest`.
Greedy take_greedily(const Knapsack& knapsack, const Vector& scores, const Vector& sizes, double capacity) {
  const auto& [upper, costs, budget] = knapsack;
  std::vector<std::pair<double, Index>> offers;
  for (Index i = 0; i < scores.size(); ++i) {
    if (scores[i] > 0 && costs[i] > 0 && upper[i] > 0) offers.emplace_back(scores[i] / costs[i], i);
  }
  const auto is_better = [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first > b.first : Random::mix(a.second) > Random::mix(b.second);
  };
  Greedy greedy{.left = capacity};
  auto first = offers.begin();
  for (auto last = offers.end(); first != last;) {
    const auto middle = first + ((last - first) / 2);
    std::nth_element(first, middle, last, is_better);
    double size = 0;
    for (auto offer = first; offer <= middle; ++offer) size += sizes[offer->second] * upper[offer->second];
    if (size > greedy.left) {
      last = middle;
    } else {
      greedy.left -= size;
      first = middle + 1;
    }
  }
  greedy.is_full = first != offers.end();
  for (auto offer = offers.begin(); offer != first + (greedy.is_full ? 1 : 0); ++offer)
    greedy.taken.push_back(offer->second);
  return greedy;
}

// The sum of upper_i max(a scores_i - b costs_i, 0), rounded up.
double surplus(const Knapsack& knapsack, const Vector& scores, double a, double b) {
  CompensatedSum sum;
  for (Index i = 0; i < scores.size(); ++i) {
    const double term = knapsack.upper[i] * ((a * scores[i]) - (b * knapsack.costs[i]));
    if (!(term <= 0)) sum.add(term);  // A NaN must spoil the bound, not drop out of it.
  }
  return (1 + kRounding) * sum.value();
}

}  // namespace

double Knapsack::cheapest() const { return (costs.array() > 0).select(costs, kInfinity).minCoeff(); }

Vector Knapsack::nearest_vertex(const Vector& x) const { return (x.array() > upper.array() / 2).select(upper, 0); }

Knapsack Knapsack::in_whole_items() const {
  Knapsack whole = *this;
  double step = 0;
  for (Index i = 0; i < upper.size(); ++i) {
    whole.upper[i] = whole_part(std::fmin(upper[i], budget / costs[i]));
    if (whole.upper[i] > 0) step = common_step(step, costs[i]);
  }
  if (step > 0) whole.budget = std::min(budget, step * whole_part(budget / step));
  return whole;
}

Vector Knapsack::pack(const Vector& scores) const {
  Vector x = (costs.array() == 0 && scores.array() > 0).select(upper, 0);
  const auto [taken, left, is_full] = take_greedily(*this, scores, costs, budget);
  for (const Index i : taken) x[i] = upper[i];
  if (is_full) x[taken.back()] = std::min(left / costs[taken.back()], upper[taken.back()]);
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
