#include "network/laplacian_inverse.hpp"

#include <cmath>

#include "linalg/dense.hpp"
#include "support/vectorise.hpp"

namespace specround::network {
namespace {

// An update with pivot d cancels about as many digits as max(|d|, 1 / |d|) has. Once five are gone, start afresh.
constexpr double kGreatestErrorGrowth = 1e5;

SPECROUND_VECTORISED
void scaled_difference(double scale, const double* a, const double* b, double* out, Index n) {
  for (Index i = 0; i < n; ++i) out[i] = scale * (a[i] - b[i]);
}

SPECROUND_VECTORISED
void subtract_multiple(double scale, const double* a, double* out, Index n) {
  for (Index i = 0; i < n; ++i) out[i] -= scale * a[i];
}

}  // namespace

void add_laplacian(const Pool& pool, const Selection& z, Matrix& matrix) {
  for (int edge = 0; edge < pool.size(); ++edge) {
    if (!z[edge]) continue;
    const auto [u, v] = pool.edges[edge];
    const double weight = pool.weights[edge];
    matrix(u, u) += weight;
    matrix(v, v) += weight;
    matrix(u, v) -= weight;
    matrix(v, u) -= weight;
  }
}

bool LaplacianInverse::reset(const Selection& z, Matrix offset) {
  inverse_ = std::move(offset);
  add_laplacian(pool_, z, inverse_);
  columns_.resize(pool_.n_nodes, Flips::kCapacity);
  error_growth_ = 0;
  return invert_definite(inverse_).has_value();
}

bool LaplacianInverse::stage(const Flips& move) {
  rank_ = 0;
  for (const int sign : {+1, -1}) {
    for (const Flips::Flip flip : move) {
      if (flip.sign != sign) continue;
      const int i = rank_++;
      const auto [u, v] = edges_[i] = pool_.edges[flip.edge];
      roots_[i] = std::sqrt(pool_.weights[flip.edge]);
      PerFlip<double> row;  // Of T D.
      for (int j = 0; j <= i; ++j) {
        const auto [s, t] = edges_[j];
        row[j] = roots_[i] * roots_[j] * ((inverse_(s, u) - inverse_(t, u)) - (inverse_(s, v) - inverse_(t, v)));
        for (int k = 0; k < j; ++k) row[j] -= row[k] * triangle_[j][k];
        if (j < i) triangle_[i][j] = row[j] * reciprocals_[j];
      }
      const double pivot = sign + row[i];
      if (!(pivot * sign > 0)) return false;
      reciprocals_[i] = 1 / pivot;
    }
  }
  return true;
}

double LaplacianInverse::determinant_ratio() const {
  double product = 1;
  for (int k = 0; k < rank_; ++k) product *= reciprocals_[k];
  return 1 / std::abs(product);
}

void LaplacianInverse::expand() {
  const Index n = pool_.n_nodes;
  for (int i = 0; i < rank_; ++i) {
    scaled_difference(roots_[i], &inverse_(0, edges_[i].u), &inverse_(0, edges_[i].v), &columns_(0, i), n);
    for (int j = 0; j < i; ++j) subtract_multiple(triangle_[i][j], column(j), &columns_(0, i), n);
  }
}

bool LaplacianInverse::commit() {
  const Eigen::Map<const Vector> reciprocals(reciprocals_.data(), rank_);
  error_growth_ += reciprocals.cwiseAbs().maxCoeff() + (1 / reciprocals.cwiseAbs().minCoeff());
  if (error_growth_ > kGreatestErrorGrowth) return false;
  scaled_columns_ = columns_.leftCols(rank_) * reciprocals.asDiagonal();
  gemm(columns_.leftCols(rank_), Op::kPlain, scaled_columns_, Op::kTransposed, inverse_, -1, 1);
  return true;
}

}  // namespace specround::network
