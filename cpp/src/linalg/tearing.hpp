#pragma once

#include "linalg/matrix.hpp"
#include "support/monitor.hpp"

namespace specround {

/// A symmetric matrix, in some orthonormal basis, as diag(diagonal) + couplings couplings^T.
struct Torn {
  Vector diagonal;  ///< Ascending.
  Matrix couplings;
  double least;  ///< The least eigenvalue of the matrix, from below.
};

/// Most of an eigendecomposition, for a third of its time. The matrix is made tridiagonal and torn into blocks, as
/// divide and conquer would tear it. The blocks are diagonalised, but never merged: each tear stays as one coupling.
///
/// Neither `least` nor any entry of the diagonal is more than `slack` below the spectrum. The columns of `carried` are
/// taken to the new basis.
Torn tear(Matrix symmetric, Index n_blocks, double slack, Matrix& carried, Monitor& monitor);

}  // namespace specround
