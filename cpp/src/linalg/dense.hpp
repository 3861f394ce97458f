// Dense products and factorisations, through the LAPACK table. Symmetric results have both triangles filled.
#pragma once

#include <optional>

#include "linalg/matrix.hpp"

namespace specround {

/// Whether an operand is taken as it is or transposed.
enum class Op : char { kPlain = 'N', kTransposed = 'T' };

/// c = alpha op(a) op(b) + beta c.
void gemm(ConstMatrixRef a, Op op_a, ConstMatrixRef b, Op op_b, MatrixRef c, double alpha = 1, double beta = 0);
/// y = alpha op(a) x + beta y.
void gemv(ConstMatrixRef a, Op op, ConstVectorRef x, VectorRef y, double alpha = 1, double beta = 0);
/// c = alpha op(a) op(a)^T + beta c.
void syrk(ConstMatrixRef a, Op op, MatrixRef c, double alpha = 1, double beta = 0);

/// op(a) op(b).
Matrix product(ConstMatrixRef a, ConstMatrixRef b, Op op_a = Op::kPlain, Op op_b = Op::kPlain);

/// Copies the lower triangle onto the upper.
void mirror_lower(MatrixRef a);

/// Overwrites a with L, where a = L L^T. False, with a spoilt, if a is not positive definite.
[[nodiscard]] bool cholesky(MatrixRef a);
/// b = op(L)^-1 b.
void solve_lower(ConstMatrixRef lower, Op op, MatrixRef b);
/// Overwrites a = L L^T with the inverse of L, which whitens it. False, with a spoilt, if a is not positive definite.
[[nodiscard]] bool invert_factor(MatrixRef a);
/// Overwrites a with its inverse and returns the log determinant that it had; nothing if a is not positive definite.
[[nodiscard]] std::optional<double> invert_definite(MatrixRef a);
/// Overwrites a symmetric matrix with its inverse and returns how many of its eigenvalues are negative; nothing if it
/// is singular.
[[nodiscard]] std::optional<Index> invert_symmetric(MatrixRef a);

struct Eigenpairs {
  Vector values;   ///< Ascending.
  Matrix vectors;  ///< In columns.
};

Eigenpairs eigenpairs(Matrix symmetric);
Vector eigenvalues(Matrix symmetric);

/// A K of full column rank with K K^T equal to a semidefinite matrix, less what is lost in rounding. That of a
/// zero matrix is one column of zeros.
Matrix semidefinite_root(Matrix semidefinite);

}  // namespace specround
