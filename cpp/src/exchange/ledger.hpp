// A design in the making: its counts, what it costs, and how far it is from each linear row.
#pragma once

#include <vector>

#include "exchange/limits.hpp"
#include "exchange/price_table.hpp"
#include "support/constraints.hpp"

namespace specround::exchange {

/// Keeps the accounts of a design, and the penalties that steer a walk back within its limits.
///
/// A walk may overspend or miss a row at a penalty for each unit. A penalty rises while its limit is
/// broken and falls while all hold, so it hovers near the Lagrange multiplier and the walk keeps
/// crossing the boundary. That is how one dear item comes to replace several cheap ones.
/// Moves here name items, not slots.
class Ledger {
 public:
  explicit Ledger(const Limits& limits);

  /// Starts again from `counts`. The penalties stay.
  void reset(const Counts& counts);
  void apply(Move move);

  [[nodiscard]] const Limits& limits() const { return limits_; }
  [[nodiscard]] const Counts& counts() const { return counts_; }
  [[nodiscard]] bool can_add(Index item) const { return counts_[item] < limits_.most[item]; }
  [[nodiscard]] bool can_remove(Index item) const { return counts_[item] > limits_.least[item]; }
  /// What is left of the budget; negative when overspent.
  [[nodiscard]] double room() const { return limits_.ceiling() - spent_; }
  [[nodiscard]] bool has_equal_costs() const { return has_equal_costs_; }
  [[nodiscard]] bool has_rows() const { return limits_.linear.size() > 0; }

  [[nodiscard]] double activity(Index r) const { return levels_[r].level().value; }
  /// Calls visit(row, coefficient) for each linear row that the item enters.
  template <class Visit>
  void for_each_entry(Index item, Visit visit) const {
    if (item == kNone || !has_rows()) return;
    const LinearConstraints& linear = limits_.linear;
    for (Index k = linear.starts[item]; k < linear.starts[item + 1]; ++k) visit(linear.rows[k], linear.coefficients[k]);
  }

  /// The total by which the rows are missed, each in units of its largest coefficient.
  [[nodiscard]] double violation() const { return total_excess(units_); }
  /// The change that `move` would make to `violation`.
  [[nodiscard]] double violation_change(Move move) const { return row_change(move, units_); }

  /// Sets the size of penalties from what a typical item is worth, the first time that it is called.
  void calibrate(double worth, double cost);
  /// Raises the penalties of broken limits, or lowers all if none is broken.
  void adapt_penalties();
  [[nodiscard]] double budget_penalty() const { return budget_penalty_; }
  /// The change that `move` would make to the penalties for rows.
  [[nodiscard]] double penalty_change(Move move) const { return row_change(move, penalties_); }
  [[nodiscard]] double row_penalty(Index r) const { return penalties_[r]; }
  /// The penalties for rows that the design pays now, which is the most that a move can save.
  [[nodiscard]] double penalties_paid() const { return total_excess(penalties_); }
  /// What an item takes of all limits, at the multipliers that the penalties suggest.
  [[nodiscard]] double shadow_cost(Index item) const;

 private:
  [[nodiscard]] double total_excess(const std::vector<double>& weights) const;
  /// The signed amount by which row `r` would be missed after `step`: positive above, negative below.
  [[nodiscard]] double excess(Index r, RowLevel step = {}) const;
  [[nodiscard]] double row_change(Move move, const std::vector<double>& weights) const;

  const Limits& limits_;
  bool has_equal_costs_ = true;
  Counts counts_;
  double spent_ = 0;
  std::vector<RunningLevel> levels_;
  std::vector<double> units_;  ///< One over the largest coefficient of each row.
  std::vector<double> penalties_;
  std::vector<double> sides_;  ///< The sign of each row's latest excess.
  double worth_ = 0, worth_per_cost_ = 0, budget_penalty_ = 0;
  mutable std::vector<RowLevel> steps_;  ///< Scratch, all zero between calls.
};

}  // namespace specround::exchange
