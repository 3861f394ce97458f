// The whole of a relaxation, and the passes over its items.
#pragma once

#include <memory>
#include <vector>

#include "convex/linear_rows.hpp"
#include "convex/piece.hpp"

namespace specround::convex {

using List = std::vector<Index>;

/// Pieces of S = base + sum x_i v_i v_i^T over a region. Either the one piece is
/// maximised, or the cost is minimised while every piece is at least 1. S is definite at x = upper.
struct Statement {
  std::vector<std::shared_ptr<const Piece>> pieces;
  const Items* items = nullptr;
  Matrix map;  ///< Takes items and probes to the coordinates of S; empty for the identity.
  Matrix base;
  Region region;
  bool minimises_cost = false;
};

/// What the pieces make of one S.
struct Point {
  Matrix whitener;
  std::vector<Vector> loads;  ///< For each piece 1 / phi, or else the variance of each probe.
  double level = 0;           ///< The least piece.
};

/// A statement made ready for solving: a budget that binds becomes its last row, and it gains a centre and classes.
class Program : public Statement {
 public:
  Program(Statement statement, Monitor& monitor);
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  const Knapsack& knapsack = region.knapsack;
  LinearRows& rows = region.rows;

  [[nodiscard]] Index size() const { return items->size(); }
  [[nodiscard]] Index dimension() const { return base.rows(); }
  [[nodiscard]] bool has_budget() const { return has_budget_; }
  /// The rows of the statement, which come before the budget and any that are added.
  [[nodiscard]] Index n_given_rows() const { return n_given_rows_; }
  /// A point that uses every item that may be used, with about the weight that a solution has.
  [[nodiscard]] const Vector& centre() const { return centre_; }
  /// A tenth of the way to the centre, where S is definite even if it is not at x.
  [[nodiscard]] Vector near(const Vector& x) const { return (0.9 * x) + (0.1 * centre_); }
  /// A partition of the items that may be used. At first it has one class.
  [[nodiscard]] const std::vector<List>& classes() const { return classes_; }
  void set_classes(std::vector<List> classes);
  /// About how many multiply-adds take as long as `forms` on all items.
  [[nodiscard]] double pass_work() const;
  [[nodiscard]] Monitor& monitor() const { return monitor_; }

  /// The listed items or probes, as columns.
  [[nodiscard]] Matrix columns(const Items& of, Indices listed) const;
  /// |F^T v|^2 for the listed items or probes, where F = factor.
  [[nodiscard]] Vector forms(const Items& of, const Matrix& factor, Indices listed) const;
  [[nodiscard]] Vector forms(const Matrix& factor) const { return forms(*items, factor, everything_); }
  /// The share of one class in S - base. It takes no pass if nearly all its weights are in one ratio to the centre.
  [[nodiscard]] Matrix bundle(Index of_class, const Vector& x) const;
  /// S.
  [[nodiscard]] Matrix matrix(const Vector& x) const;
  /// Throws Breakdown if S is singular.
  [[nodiscard]] Point evaluate(const Vector& x) const;
  /// What each item does for the pieces at S = matrix, where each piece counts alike.
  [[nodiscard]] Vector gains(const Matrix& matrix) const;

 private:
  [[nodiscard]] Matrix sum(Indices listed, const Vector& x, double ratio) const;

  Monitor& monitor_;
  bool has_budget_;
  Index n_given_rows_;
  List everything_;
  Vector centre_;
  std::vector<List> classes_;
  std::vector<Matrix> at_centre_;  // The bundle of each class.
};

/// A factor F of the gradient F F^T of a piece, or of its smooth stand-in.
Matrix gradient_factor(const Piece& piece, const Matrix& whitener);

}  // namespace specround::convex
