#include "exchange/limits.hpp"

#include "support/constraints.hpp"

namespace specround::exchange {

double Limits::ceiling() const { return budget * (1 + kBudgetTolerance); }

double Limits::cost(const Counts& counts) const {
  CompensatedSum sum;  // Its error stays below the tolerance however many items there are.
  for (Index i = 0; i < size(); ++i) {
    if (counts[i] != least[i]) sum.add(costs[i] * static_cast<double>(counts[i] - least[i]));
  }
  return sum.value();
}

convex::Knapsack Limits::knapsack() const { return {as_weights(most) - as_weights(least), as_vector(costs), budget}; }

Limits Limits::on_additions(std::span<const Index> items) const {
  Limits part;
  part.budget = budget;
  part.linear.lower = linear.lower;
  part.linear.upper = linear.upper;
  if (linear.size() > 0) part.linear.starts.push_back(0);
  for (Index item = 0; item < size() && linear.size() > 0; ++item) {
    for (Index k = linear.starts[item]; k < linear.starts[item + 1]; ++k) {
      const double taken = static_cast<double>(least[item]) * linear.coefficients[k];
      part.linear.lower[linear.rows[k]] -= taken + (kRowTolerance * std::abs(taken));
      part.linear.upper[linear.rows[k]] -= taken - (kRowTolerance * std::abs(taken));
    }
  }
  for (const Index item : items) {
    part.least.push_back(0);
    part.most.push_back(most[item] - least[item]);
    part.costs.push_back(costs[item]);
    if (linear.size() == 0) continue;
    for (Index k = linear.starts[item]; k < linear.starts[item + 1]; ++k) {
      part.linear.rows.push_back(linear.rows[k]);
      part.linear.coefficients.push_back(linear.coefficients[k]);
    }
    part.linear.starts.push_back(std::ssize(part.linear.rows));
  }
  return part;
}

}  // namespace specround::exchange
