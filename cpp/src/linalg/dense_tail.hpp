// The trailing block of a sparse Laplacian factorisation, where the factor has filled in.
#pragma once

#include <limits>

#include "linalg/matrix.hpp"

namespace specround {

/// The factors L D L^T of a dense symmetric S, given by its off-diagonal entries and its row sums.
///
/// As in `LaplacianFactor`, a vertex that is left with no entries at all is grounded: its pivot is
/// zero, and "inverse" means the inverse of S without that row and column.
class DenseTail {
 public:
  /// Factors the matrix whose strict lower triangle is that of `lower`.
  void factor(Matrix lower, Vector row_sums);

  /// Sets the direction S' of the derivatives, in the same form.
  void set_slope(Matrix lower, const Vector& row_sums);

  [[nodiscard]] const Vector& pivots() const { return pivots_; }

  /// x <- x S^-1: each row of x is one right-hand side.
  void solve(MatrixRef x) const { solve_trailing(x); }

  /// The same on dual numbers.
  void solve(MatrixRef x, MatrixRef x_slope) const;

  [[nodiscard]] Matrix inverse() const;

  /// The derivative -S^-1 S' S^-1 of `inverse`; only the lower triangle is filled.
  [[nodiscard]] Matrix inverse_slope(const Matrix& inverse) const;

 private:
  void eliminate(Index begin, Index end, Vector& row_sums);
  void solve_trailing(MatrixRef x) const;

  Matrix lower_;
  Vector pivots_;
  Matrix slope_;
};

/// The pivot of a column whose entries sum to `sum`, and to `magnitude` in absolute value.
///
/// It is zero only if the column is empty. Signed entries that cancel exactly give a tiny negative
/// pivot, as if the matrix were lower by a rounding error, so it never passes for definite.
inline double guarded_pivot(double sum, double magnitude) {
  return sum != 0.0 ? sum : -std::numeric_limits<double>::epsilon() * magnitude;
}

}  // namespace specround
