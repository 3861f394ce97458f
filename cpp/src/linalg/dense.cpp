#include "linalg/dense.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "linalg/lapack.hpp"
#include "linalg/small.hpp"

namespace specround {
namespace {

// LAPACK wants a leading dimension of at least 1, and at least the number of rows, even where it reads nothing.
template <class Dense>
Index stride(const Dense& a) {
  return std::max({a.outerStride(), a.rows(), Index{1}});
}

char code(Op op) { return static_cast<char>(op); }

small::Strided strided(ConstMatrixRef a, Op op) {
  return op == Op::kPlain ? small::Strided{a.data(), 1, stride(a)} : small::Strided{a.data(), stride(a), 1};
}

bool is_small(Index n_rows, Index inner) {
  return n_rows >= small::kLanes && std::max(n_rows, inner) <= small::kLargest;
}

bool is_lower_triangular(ConstMatrixRef a) {
  if (a.rows() != a.cols()) return false;
  for (Index j = 1; j < a.cols(); ++j) {
    if (a.col(j).head(j).lpNorm<1>() != 0) return false;
  }
  return true;
}

// Overwrites the matrix with its eigenvectors if job is 'V'.
Vector decompose(Matrix& a, char job) {
  const Index n = a.rows();
  Vector values(n);
  if (n == 0) return values;
  if (!a.allFinite()) throw std::range_error("a matrix overflowed: the input's scales are too far apart");
  int info = 0;
  int n_integers = 0;
  double n_reals = 0;
  lapack().dsyevd(job, 'L', n, a.data(), n, values.data(), &n_reals, -1, &n_integers, -1, &info);
  // The size that dsyevd asks for leaves its back-transformation no room to work in blocks.
  constexpr Index kBlock = 64;
  Vector reals(static_cast<Index>(n_reals) + (kBlock * (n + 2 * kBlock)));
  std::vector<int> integers(n_integers);
  lapack().dsyevd(job, 'L', n, a.data(), n, values.data(), reals.data(), reals.size(), integers.data(), n_integers,
                  &info);
  if (info != 0) throw std::runtime_error("the symmetric eigensolver did not converge");
  return values;
}

}  // namespace

void gemm(ConstMatrixRef a, Op op_a, ConstMatrixRef b, Op op_b, MatrixRef c, double alpha, double beta) {
  if (c.size() == 0) return;
  const Index inner = op_a == Op::kPlain ? a.cols() : a.rows();
  if (is_small(c.rows(), inner)) {
    return small::gemm(c.rows(), c.cols(), inner, alpha, strided(a, op_a), strided(b, op_b), beta, c.data(), stride(c));
  }
  lapack().dgemm(code(op_a), code(op_b), c.rows(), c.cols(), inner, alpha, a.data(), stride(a), b.data(), stride(b),
                 beta, c.data(), stride(c));
}

void gemv(ConstMatrixRef a, Op op, ConstVectorRef x, VectorRef y, double alpha, double beta) {
  if (beta == 0) {
    y.setZero();
  } else if (beta != 1) {
    y *= beta;
  }
  if (a.size() == 0) return;
  lapack().dgemv(code(op), a.rows(), a.cols(), alpha, a.data(), stride(a), x.data(), 1, 1.0, y.data(), 1);
}

void syrk(ConstMatrixRef a, Op op, MatrixRef c, double alpha, double beta) {
  if (c.size() == 0) return;
  const Index inner = op == Op::kPlain ? a.cols() : a.rows();
  if (is_small(c.rows(), inner)) {
    gemm(a, op, a, op == Op::kPlain ? Op::kTransposed : Op::kPlain, c, alpha, beta);
  } else {
    lapack().dsyrk('L', code(op), c.rows(), inner, alpha, a.data(), stride(a), beta, c.data(), stride(c));
  }
  mirror_lower(c);
}

Matrix product(ConstMatrixRef a, ConstMatrixRef b, Op op_a, Op op_b) {
  // A whitening is usually triangular, which halves the work. From this size on, that is worth looking for.
  constexpr Index kLarge = 128;
  if (op_a == Op::kPlain && op_b == Op::kPlain && std::min(b.rows(), b.cols()) >= kLarge && is_lower_triangular(a)) {
    Matrix c = b;
    lapack().dtrmm('L', 'L', 'N', 'N', c.rows(), c.cols(), 1.0, a.data(), stride(a), c.data(), stride(c));
    return c;
  }
  Matrix c(op_a == Op::kPlain ? a.rows() : a.cols(), op_b == Op::kPlain ? b.cols() : b.rows());
  gemm(a, op_a, b, op_b, c);
  return c;
}

void mirror_lower(MatrixRef a) {
  constexpr Index kTile = 32;  // Two tiles fit in the first-level cache.
  const Index n = a.rows();
  for (Index first = 0; first < n; first += kTile) {
    for (Index i = first + 1; i < n; ++i) {
      for (Index j = first; j < std::min(i, first + kTile); ++j) a(j, i) = a(i, j);
    }
  }
}

bool cholesky(MatrixRef a) {
  int info = 0;
  if (a.size() > 0) lapack().dpotrf('L', a.rows(), a.data(), stride(a), &info);
  a.triangularView<Eigen::StrictlyUpper>().setZero();
  return info == 0 && a.diagonal().allFinite();
}

void solve_lower(ConstMatrixRef lower, Op op, MatrixRef b) {
  if (b.size() == 0) return;
  lapack().dtrsm('L', 'L', code(op), 'N', b.rows(), b.cols(), 1.0, lower.data(), stride(lower), b.data(), stride(b));
}

bool invert_factor(MatrixRef a) {
  if (a.rows() <= small::kLargest) return small::invert_factor(a.rows(), a.data(), stride(a));
  if (!cholesky(a)) return false;
  int info = 0;
  lapack().dtrtri('L', 'N', a.rows(), a.data(), stride(a), &info);
  return true;
}

std::optional<double> invert_definite(MatrixRef a) {
  if (!cholesky(a)) return std::nullopt;
  const double log_determinant = 2 * a.diagonal().array().log().sum();
  int info = 0;
  if (a.size() > 0) lapack().dpotri('L', a.rows(), a.data(), stride(a), &info);
  mirror_lower(a);
  return log_determinant;
}

std::optional<Index> invert_symmetric(MatrixRef a) {
  const Index n = a.rows();
  if (n == 0) return 0;
  std::vector<int> pivots(n);
  Vector work(n);
  int info = 0;
  lapack().dsytrf('L', n, a.data(), stride(a), pivots.data(), work.data(), n, &info);
  if (info != 0) return std::nullopt;

  // Sylvester's law of inertia. A pair of negative pivot entries marks a 2 by 2 block, which has one eigenvalue of each
  // sign.
  Index n_negative = 0;
  for (Index i = 0; i < n; i += pivots[i] < 0 ? 2 : 1) n_negative += pivots[i] < 0 || a(i, i) < 0 ? 1 : 0;

  lapack().dsytri('L', n, a.data(), stride(a), pivots.data(), work.data(), &info);
  mirror_lower(a);
  return n_negative;
}

Eigenpairs eigenpairs(Matrix symmetric) {
  Vector values = decompose(symmetric, 'V');
  return {.values = std::move(values), .vectors = std::move(symmetric)};
}

Vector eigenvalues(Matrix symmetric) { return decompose(symmetric, 'N'); }

Matrix semidefinite_root(Matrix semidefinite) {
  const auto [values, vectors] = eigenpairs(std::move(semidefinite));
  const double noise = static_cast<double>(values.size()) * std::numeric_limits<double>::epsilon() * values.maxCoeff();
  const Index rank = (values.array() > noise).count();
  if (rank == 0) return Matrix::Zero(values.size(), 1);
  return vectors.rightCols(rank) * values.tail(rank).cwiseSqrt().asDiagonal();
}

}  // namespace specround
