#include "exchange/ledger.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace specround::exchange {
namespace {

/// Penalties rise faster than they fall, so most designs on a walk are within the limits.
constexpr double kPenaltyRise = 1.2, kPenaltyFall = 0.9;

/// The range of a penalty, relative to the worth of an item. The budget's goes higher than any row's,
/// so it prevails when the two cannot both be met.
constexpr double kLeastPenalty = 1e-3, kGreatestPenalty = 1e4, kGreatestBudgetPenalty = 1e8;

}  // namespace

Ledger::Ledger(const Limits& limits)
    : limits_(limits),
      units_(limits.linear.size()),
      penalties_(units_.size()),
      sides_(units_.size()),
      steps_(units_.size()) {
  double first_cost = -1;
  for (Index item = 0; item < limits.size(); ++item) {
    if (limits.least[item] == limits.most[item]) continue;
    if (first_cost < 0) first_cost = limits.costs[item];
    has_equal_costs_ = has_equal_costs_ && limits.costs[item] == first_cost;
    for_each_entry(item, [&](Index r, double a) { units_[r] = std::max(units_[r], std::abs(a)); });
  }
  for (double& unit : units_) unit = unit > 0 ? 1 / unit : 1;
}

void Ledger::reset(const Counts& counts) {
  counts_ = counts;
  spent_ = limits_.cost(counts);
  levels_.assign(units_.size(), {});
  for (Index item = 0; has_rows() && item < limits_.size(); ++item) {
    const auto count = static_cast<double>(counts[item]);
    if (count != 0) for_each_entry(item, [&](Index r, double a) { levels_[r].add(a, count); });
  }
}

void Ledger::apply(Move move) {
  double change = 0;
  for (const auto& [item, sign] : {std::pair{move.out, -1}, std::pair{move.in, 1}}) {
    if (item == kNone) continue;
    counts_[item] += sign;
    change += sign * limits_.costs[item];
    for_each_entry(item, [&, step = sign](Index r, double a) { levels_[r].add(a, step); });
  }
  spent_ += change;
}

double Ledger::excess(Index r, RowLevel step) const {
  return (levels_[r].level() + step).excess(limits_.linear.lower[r], limits_.linear.upper[r]);
}

double Ledger::total_excess(const std::vector<double>& weights) const {
  double total = 0;
  for (Index r = 0; r < std::ssize(units_); ++r) {
    total += weights[r] * std::abs(excess(r));
  }
  return total;
}

double Ledger::row_change(Move move, const std::vector<double>& weights) const {
  for_each_entry(move.in, [&](Index r, double a) { steps_[r].add(a, 1); });
  for_each_entry(move.out, [&](Index r, double a) { steps_[r].add(a, -1); });
  double change = 0;
  const auto settle = [&](Index r, double /*a*/) {
    const RowLevel step = std::exchange(steps_[r], {});
    if (step.value != 0) change += weights[r] * (std::abs(excess(r, step)) - std::abs(excess(r)));
  };
  for_each_entry(move.in, settle);
  for_each_entry(move.out, settle);
  return change;
}

void Ledger::calibrate(double worth, double cost) {
  if (worth_ > 0 || !(worth > 0)) return;
  worth_ = worth;
  budget_penalty_ = worth_per_cost_ = cost > 0 ? worth / cost : worth;
  for (Index r = 0; r < std::ssize(units_); ++r) penalties_[r] = worth * units_[r];
}

void Ledger::adapt_penalties() {
  const bool all_hold = room() >= 0 && violation() == 0;
  const auto factor = [&](bool broken) { return broken ? kPenaltyRise : all_hold ? kPenaltyFall : 1; };
  budget_penalty_ = std::clamp(budget_penalty_ * factor(room() < 0), kLeastPenalty * worth_per_cost_,
                               kGreatestBudgetPenalty * worth_per_cost_);
  for (Index r = 0; r < std::ssize(units_); ++r) {
    const double amount = excess(r), scale = worth_ * units_[r];
    if (amount != 0) sides_[r] = std::copysign(1.0, amount);
    penalties_[r] = std::clamp(penalties_[r] * factor(amount != 0), kLeastPenalty * scale, kGreatestPenalty * scale);
  }
}

double Ledger::shadow_cost(Index item) const {
  double cost = has_equal_costs_ ? 0 : budget_penalty_ * limits_.costs[item];
  for_each_entry(item, [&](Index r, double a) { cost += sides_[r] * penalties_[r] * a; });
  return cost;
}

}  // namespace specround::exchange
