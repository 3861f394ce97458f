#include "linalg/laplacian_update.hpp"

#include <cmath>

#include "linalg/dense.hpp"
#include "support/vectorise.hpp"

namespace specround {
namespace {

SPECROUND_VECTORISED
void scaled_difference(double scale, const double* a, const double* b, double* out, Index n) {
  for (Index i = 0; i < n; ++i) out[i] = scale * (a[i] - b[i]);
}

SPECROUND_VECTORISED
void subtract_multiple(double scale, const double* a, double* out, Index n) {
  for (Index i = 0; i < n; ++i) out[i] -= scale * a[i];
}

}  // namespace

void LaplacianUpdate::expand(Matrix& columns) const {
  const Index n = inverse_.rows();
  std::array<double, kMostTerms> roots{};
  for (int i = 0; i < rank_; ++i) {
    const auto& [u, v, weight, products] = terms_[i];
    roots[i] = std::sqrt(std::abs(weight));
    scaled_difference(roots[i], &inverse_(0, u), &inverse_(0, v), &columns(0, i), n);
    for (int j = 0; j < i; ++j) {
      subtract_multiple(sign(j) * roots[i] * roots[j] * products[j], &columns(0, j), &columns(0, i), n);
    }
  }
}

void LaplacianUpdate::subtract(const Matrix& columns, Matrix& inverse) const {
  Matrix with_signs(columns.rows(), rank_);
  for (int k = 0; k < rank_; ++k) with_signs.col(k) = sign(k) * columns.col(k);
  gemm(columns.leftCols(rank_), Op::kPlain, with_signs, Op::kTransposed, inverse, -1, 1);
}

}  // namespace specround
