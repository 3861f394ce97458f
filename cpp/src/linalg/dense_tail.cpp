#include "linalg/dense_tail.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense.hpp"
#include "linalg/lapack.hpp"

namespace specround {
namespace {

/// Symmetric results are formed in panels this wide, which spares most of the upper triangle.
constexpr Index kPanel = 256;

}  // namespace

void DenseTail::factor(Matrix lower, Vector row_sums) {
  lower_ = std::move(lower);
  pivots_.resize(lower_.rows());
  if (pivots_.size() > 0) eliminate(0, pivots_.size(), row_sums);
}

/// Factors the columns [begin, end), which earlier columns have already updated, half by half.
void DenseTail::eliminate(Index begin, Index end, Vector& row_sums) {
  const Index n = lower_.rows();
  if (end - begin == 1) {
    auto column = lower_.col(begin).tail(n - end);
    const double pivot = guarded_pivot(row_sums[begin] - column.sum(), std::abs(row_sums[begin]) + column.lpNorm<1>());
    pivots_[begin] = pivot;
    if (pivot != 0.0) column /= pivot;
    row_sums.tail(n - end) -= row_sums[begin] * column;
    return;
  }
  const Index middle = (begin + end) / 2;
  eliminate(begin, middle, row_sums);
  for (Index first = middle; first < end; first += kPanel) {
    const Index width = std::min(kPanel, end - first);
    const auto done = lower_.block(first, begin, n - first, middle - begin);
    const Matrix scaled = done.topRows(width) * pivots_.segment(begin, middle - begin).asDiagonal();
    gemm(done, Op::kPlain, scaled, Op::kTransposed, lower_.block(first, first, n - first, width), -1.0, 1.0);
  }
  eliminate(middle, end, row_sums);
}

void DenseTail::set_slope(Matrix lower, const Vector& row_sums) {
  slope_ = std::move(lower);
  mirror_lower(slope_);
  const Vector off_diagonal = slope_.colwise().sum();
  slope_.diagonal() = row_sums - off_diagonal;
}

/// Solves with the last x.cols() rows and columns of the factors. For right-hand sides that are
/// zero before those, this gives the same part of the full solution.
void DenseTail::solve_trailing(MatrixRef x) const {
  const Index size = x.cols();
  if (size == 0) return;
  const auto divide = [&, corner = lower_.bottomRightCorner(size, size).data()](char transpose) {
    lapack().dtrsm('R', 'L', transpose, 'U', x.rows(), size, 1.0, corner, lower_.rows(), x.data(), x.outerStride());
  };
  const auto pivots = pivots_.tail(size).array();
  divide('T');
  x.array().rowwise() *= (pivots == 0.0).select(0.0, pivots.inverse()).transpose().eval();
  divide('N');
}

void DenseTail::solve(MatrixRef x, MatrixRef x_slope) const {
  if (x.cols() == 0) return;
  solve(x);
  gemm(x, Op::kPlain, slope_, Op::kPlain, x_slope, -1.0, 1.0);
  solve(x_slope);
}

Matrix DenseTail::inverse() const {
  const Index n = lower_.rows();
  Matrix inverse = Matrix::Identity(n, n);
  for (Index first = 0; first < n; first += kPanel) {
    solve_trailing(inverse.block(first, first, std::min(kPanel, n - first), n - first));
  }
  inverse.transposeInPlace();
  mirror_lower(inverse);
  return inverse;
}

Matrix DenseTail::inverse_slope(const Matrix& inverse) const {
  const Index n = lower_.rows();
  Matrix result(n, n);
  for (Index first = 0; first < n; first += kPanel) {
    const Index width = std::min(kPanel, n - first);
    Matrix half(n, width);
    gemm(slope_, Op::kPlain, inverse.middleCols(first, width), Op::kPlain, half);
    gemm(inverse.rightCols(n - first), Op::kTransposed, half, Op::kPlain, result.block(first, first, n - first, width),
         -1.0, 0.0);
  }
  return result;
}

}  // namespace specround
