// The moves that are open on one short list, and the choice among them.
#pragma once

#include <optional>
#include <vector>

#include "exchange/backend.hpp"
#include "exchange/ledger.hpp"
#include "exchange/penalty_table.hpp"

namespace specround::exchange {

/// Chooses and makes moves between the slots of a list, keeping table, ledger and back end in step.
class Neighbourhood {
 public:
  Neighbourhood(Backend& backend, Ledger& ledger) : backend_(backend), ledger_(ledger), penalties_(ledger) {}

  /// Fills the table for `list` at the design that the back end has just priced.
  void open(std::vector<Index> list);

  [[nodiscard]] const PriceTable& table() const { return table_; }
  [[nodiscard]] Index size() const { return std::ssize(list_); }
  /// The moves made since `open`, as items.
  [[nodiscard]] const std::vector<Move>& history() const { return history_; }

  /// The affordable addition that gains most for its cost and takes no row further from holding.
  [[nodiscard]] std::optional<Move> best_addition() const;
  /// The removal that loses least for what it saves.
  [[nodiscard]] std::optional<Move> best_removal() const;
  /// The best move, if any, that lowers the surrogate and keeps within all limits.
  std::optional<Move> best_improvement();
  /// The move of least price and penalties that is not tabu. It may go uphill or break a limit.
  std::optional<Move> best_allowed();
  /// A swap within all limits, tabu or not, that the back end expects to bring the objective below `cutoff`.
  std::optional<Move> shortcut(double cutoff);
  /// A random swap that does no great harm.
  std::optional<Move> random_swap(Random& random);

  void apply(Move move);
  /// Forbids putting back what `move` took out, and taking out what it put in, for some moves.
  void forbid_undoing(Move move, Random& random);

 private:
  struct Choice {
    std::optional<Move> move;
    double score;
  };

  [[nodiscard]] Move as_items(Move move) const;
  [[nodiscard]] double cost_of(Index slot) const { return slot == kNone ? 0 : costs_[slot]; }
  [[nodiscard]] double budget_penalty(double extra_cost) const;
  void consider(Move move, Choice& best) const;
  void consider_swaps(Index out, Choice& best);
  Index set_biases();
  std::optional<Move> choose(double cutoff);

  Backend& backend_;
  Ledger& ledger_;
  PriceTable table_;
  PenaltyTable penalties_;
  std::vector<Index> list_;
  std::vector<double> costs_;
  std::vector<char> can_add_;
  std::vector<Index> held_;  ///< The slots that can be removed.
  std::vector<Move> history_;
  std::vector<Index> addable_from_, removable_from_;  ///< Lengths of `history_` that end a tabu.
  bool is_strict_ = false;                            ///< No limit may be broken at any penalty.
  AlignedVector<double> bias_;  ///< The change in the rows' penalties from adding each slot; infinite if it is barred.
};

}  // namespace specround::exchange
