// The linear system of one interior-point step.
#pragma once

#include <functional>

#include "linalg/matrix.hpp"

namespace specround::convex {

/// A solution X of a X = b, where a is semidefinite but for rounding. Throws Breakdown if it is far from that.
Matrix solve_nearly_definite(const Matrix& a, Matrix b);

/// Solves H dx - J dy = f and J^T dx + diag(softness) dy = g, by Cholesky factors of H and of its Schur complement.
/// J has a column for each constraint, and an equality has softness 0. The storage is kept from step to step.
class NewtonSystem {
 public:
  /// `add_hessian` adds the lower triangle of H to its argument. Throws Breakdown if H is far from definite.
  void factor(const std::function<void(Matrix&)>& add_hessian, const Matrix& jacobian, const Vector& softness);
  /// Overwrites f with dx and g with dy.
  void solve(Vector& f, Vector& g) const;

 private:
  Matrix lower_;   // L, with H = L L^T.
  Matrix images_;  // L^-1 J.
  Matrix schur_;   // The factor of J^T H^-1 J + diag(softness).
};

}  // namespace specround::convex
