// The linear side of a node: what the budget and the rows allow within its box.
#pragma once

#include <vector>

#include "branch/problem.hpp"

namespace specround::branch {

/// Narrows the ranges of nodes. It holds workspace, so each thread has its own.
class Narrowing {
 public:
  using Columns = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;

  /// `columns` is the matrix of the region's rows.
  Narrowing(const Problem& problem, const Columns& columns) : problem_(problem), columns_(columns) {}

  /// Takes from each range what the budget or some row rules out by itself, and settles those that are left no choice.
  /// False if no design is left.
  bool by_limits(Node& node);

  /// Proves a bound on 1 + slopes . (y - x) over the node, whose slopes may be wrong by the share `error`.
  double bound(const Node& node, const Vector& slopes, double error);
  /// Takes from each range what would lower that bound by more than `slack`.
  void by_reduced_gains(Node& node, double slack) const;
  /// What a further run of each open item adds to that bound.
  [[nodiscard]] const Vector& reduced_gains() const { return gains_; }
  /// What the items between their bounds gain there for their cost, which at an optimum is the budget's multiplier.
  [[nodiscard]] double going_price(const Node& node) const;

  /// The totals of the budget and the rows, when each item has the weight that the member gives.
  const Vector& totals(const Node& node, double Range::* weight);
  /// Calls visit(row, coefficient) for each row that the item enters, the budget aside.
  template <class Visit>
  void for_each_entry(Index item, Visit visit) const {
    if (columns_.rows() == 0) return;
    for (Columns::InnerIterator entry(columns_, item); entry; ++entry) visit(entry.row(), entry.value());
  }
  [[nodiscard]] double cost(Index item) const { return problem_.limits.costs[item]; }

 private:
  [[nodiscard]] double budget_left(const Node& node) const;
  bool by_rows(Node& node, bool& has_changed);
  double best_price(const Node& node, double left);

  struct Offer {
    double ratio, spending;
  };

  const Problem& problem_;
  const Columns& columns_;
  Vector gains_, totals_;
  double price_ = 0;
  std::vector<Offer> offers_;
};

}  // namespace specround::branch
