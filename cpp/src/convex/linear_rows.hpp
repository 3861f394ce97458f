#pragma once

#include <Eigen/SparseCore>

#include "convex/knapsack.hpp"
#include "specround/constraints.hpp"

namespace specround::convex {

/// The rows lower <= matrix x <= upper. A multiplier is positive where it presses on the lower side of its row, and
/// negative on the upper.
struct LinearRows {
  using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor, Index>;
  using Entries = Sparse::InnerIterator;

  LinearRows() = default;
  LinearRows(const LinearConstraints& constraints, Index n_items);

  [[nodiscard]] Index size() const { return lower.size(); }
  void append(const LinearRows& other);
  /// The size of each row's terms at x, with its limit. A limit of 0 counts as one of an average item.
  [[nodiscard]] Vector scales(const Vector& x) const;
  /// By how much each row is missed, relative to its terms; negative where it is slack.
  [[nodiscard]] Vector excess(const Vector& x) const;

  Sparse matrix;
  Vector lower, upper;
  Vector leeway;  ///< Bounds also cover the points that pass the limits by this much.
};

/// The points of a knapsack that meet some rows.
struct Region {
  Knapsack knapsack;
  LinearRows rows;
};

}  // namespace specround::convex
