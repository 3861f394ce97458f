#include "rounding/task.hpp"

#include <algorithm>

namespace specround {

std::vector<Index> RoundingTask::open_items() const {
  std::vector<Index> open = everything(x.size());
  std::erase_if(open, [this](Index i) { return !is_open(i); });
  return open;
}

Vector RoundingTask::cost_shares() const {
  const double total = costs.dot(x);
  return total > 0 ? Vector(costs / total) : costs;
}

Counts RoundingTask::kept_within(double budget) const {
  const bool fits = costs.dot(x) <= budget;
  Counts kept(x.size());
  for (Index i = 0; i < x.size(); ++i) kept[i] = x[i] == 1 && (fits || costs[i] == 0) ? 1 : 0;
  return kept;
}

std::vector<Index> RoundingTask::cheapest_first(const Counts& kept) const {
  std::vector<Index> order = support_of(x);
  random.shuffle(order);
  std::ranges::stable_sort(order, {}, [&](Index i) { return kept[i] != 0 ? -1 : costs[i]; });
  return order;
}

void RoundingTask::trim(Counts& z, double budget) const {
  double total = cost(z);
  if (total <= budget) return;
  std::vector<Index> paid = support_of(as_weights(z).cwiseProduct(costs));
  random.shuffle(paid);
  std::ranges::stable_sort(paid, {}, [&](Index i) { return x[i]; });
  for (const Index i : paid) {
    z[i] = 0;
    total -= costs[i];
    if (total <= budget && cost(z) <= budget) return;  // The running total has its own rounding errors.
  }
}

}  // namespace specround
