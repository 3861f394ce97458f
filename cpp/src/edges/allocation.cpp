#include "edges/allocation.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace specround::edges {
namespace {

/// Newton's method leaves at most this share of the budget, and needs far fewer steps than the limit.
constexpr double kUnspent = 1e-12;
constexpr int kMostNewtonSteps = 60;

struct Knapsack {
  Eigen::ArrayXd upper, costs;
  double budget;

  /// min(upper, level * shares / sqrt(costs)), at the level that spends the budget. Spending is concave in the level,
  /// so Newton's method approaches it from below and never overspends.
  [[nodiscard]] Vector spread(const Vector& shares) const {
    if ((costs * upper).sum() <= budget * (1 + kUnspent)) return upper;
    const Eigen::ArrayXd rates = (costs > 0).select(shares.array() / costs.sqrt(), 0.0);
    Eigen::ArrayXd y = Eigen::ArrayXd::Zero(upper.size());
    double level = 0;
    for (int step = 0; step < kMostNewtonSteps; ++step) {
      const double left = budget - (costs * y).sum();
      const double slope = (y < upper).select(costs * rates, 0.0).sum();
      if (left <= kUnspent * budget || slope <= 0) break;
      level += left / slope;
      y = upper.min(level * rates);
    }
    return (costs > 0).select(y, upper);
  }

  /// The score per cost of the edge at which the budget runs out, when the best are bought first.
  [[nodiscard]] double marginal_price(const Vector& scores) const {
    std::vector<std::pair<double, double>> offers;  // The price of an edge, and the most that it can take.
    for (Index e = 0; e < upper.size(); ++e) {
      if (costs[e] * upper[e] > 0) offers.emplace_back(scores[e] / costs[e], costs[e] * upper[e]);
    }
    double price = 0;
    double left = budget;
    for (auto first = offers.begin(), last = offers.end(); first != last;) {
      const auto middle = first + ((last - first) / 2);
      std::nth_element(first, middle, last, std::greater{});
      double spent = 0;
      for (auto offer = first; offer <= middle; ++offer) spent += offer->second;
      if (spent > left) {
        price = middle->first;
        last = middle;
      } else {
        left -= spent;
        first = middle + 1;
      }
    }
    return price;
  }

  /// The dual of the knapsack, which is an upper bound at any price.
  [[nodiscard]] double most(const Vector& scores) const {
    const double price = marginal_price(scores);
    return (price > 0 ? price * budget : 0.0) + (upper * (scores.array() - (price * costs)).max(0.0)).sum();
  }
};

}  // namespace

Allocator within_budget(Vector upper, Vector costs, double budget) {
  return [knapsack = Knapsack{upper, costs, budget}](const Vector& shares, const Vector& scores) {
    return Allocation{knapsack.spread(shares), knapsack.most(scores)};
  };
}

}  // namespace specround::edges
