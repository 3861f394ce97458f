#include "linalg/resolvent.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "support/parallel.hpp"
#include "support/vectorise.hpp"

namespace specround {
namespace {

constexpr Index kMoments = 4;
// Columns scaled at a time: they stay in cache, and only the products on and below the diagonal are formed.
constexpr Index kScaledTogether = 24;

SPECROUND_VECTORISED void scale_columns(const double* scales, const double* in, double* out, Index n, Index count) {
  for (Index j = 0; j < count; ++j, in += n, out += n) {
#pragma omp simd
    for (Index i = 0; i < n; ++i) out[i] = scales[i] * in[i];
  }
}

// out = u^T y, where y has four columns. BLAS would spend most of so thin a product on copying u.
SPECROUND_VECTORISED void overlaps_with_four(const double* u, const double* y, double* out, Index n, Index rank) {
  for (Index k = 0; k < rank; k += 2) {
    const Index l = std::min(k + 1, rank - 1);
    double k0 = 0, k1 = 0, k2 = 0, k3 = 0, l0 = 0, l1 = 0, l2 = 0, l3 = 0;
#pragma omp simd reduction(+ : k0, k1, k2, k3, l0, l1, l2, l3)
    for (Index i = 0; i < n; ++i) {
      const double uk = u[(k * n) + i], ul = u[(l * n) + i];
      const double y0 = y[i], y1 = y[n + i], y2 = y[(2 * n) + i], y3 = y[(3 * n) + i];
      k0 += uk * y0, k1 += uk * y1, k2 += uk * y2, k3 += uk * y3;
      l0 += ul * y0, l1 += ul * y1, l2 += ul * y2, l3 += ul * y3;
    }
    out[k] = k0, out[rank + k] = k1, out[(2 * rank) + k] = k2, out[(3 * rank) + k] = k3;
    out[l] = l0, out[rank + l] = l1, out[(2 * rank) + l] = l2, out[(3 * rank) + l] = l3;
  }
}

double trace_of_product(const Matrix& a, const Matrix& b) { return a.cwiseProduct(b.transpose()).sum(); }

}  // namespace

Matrix DiagonalPlusLowRank::lower_triangle(Monitor& monitor) const {
  constexpr Index kWidth = 128;
  const Index n = diagonal.size();
  const Index n_panels = (n + kWidth - 1) / kWidth;
  Matrix sum(n, n);
  parallel_for(n_panels, static_cast<double>(n * n * rank), monitor, [&](Index k) {
    const auto [first, width] = Part(k, n_panels, n);
    const Matrix signed_rows = columns.block(first, 0, width, rank) * signs.head(rank).asDiagonal();
    auto panel = sum.block(first, first, n - first, width);
    gemm(columns.bottomLeftCorner(n - first, rank), Op::kPlain, signed_rows, Op::kTransposed, panel);
    panel.diagonal() += diagonal.segment(first, width);
    sum.block(0, first, first, width).setZero();
  });
  return sum;
}

Resolvent::Resolvent(const DiagonalPlusLowRank& z, Monitor& monitor)
    : z_(z),
      monitor_(monitor),
      inverse_(z.capacity(), z.capacity()),
      overlaps_(z.capacity()),
      coefficients_(z.capacity()) {}

bool Resolvent::move_to(double shift) {
  shift_ = shift;
  poles_ = (z_.diagonal.array() - shift).inverse();
  traces_ = {.first = poles_.sum(), .second = poles_.squaredNorm(), .third = poles_.array().cube().sum()};
  const Index r = z_.rank;
  compute_moments(poles_, kMoments);
  auto inverse = inverse_.topLeftCorner(r, r);
  inverse = moments_.leftCols(r);
  if (!invert_capacitance(poles_, inverse)) return false;
  if (r == 0) return true;

  // The traces are derivatives of log det(Z - shift I) = log det(D - shift I) + log det C.
  const Matrix x2 = product(inverse, moments_.middleCols(r, r));
  const Matrix x3 = product(inverse, moments_.middleCols(2 * r, r));
  const Matrix x2_squared = product(x2, x2);
  traces_.first -= x2.trace();
  traces_.second += x2_squared.trace() - (2 * x3.trace());
  traces_.third += trace_of_product(3 * x3 - x2_squared, x2) - (3 * inverse.cwiseProduct(moments_.rightCols(r)).sum());
  return true;
}

const Resolvent::Change& Resolvent::take_last_column() {
  // Sherman and Morrison: G loses w g g^T, where g = G u and w = 1 / (sign + u^T g).
  const Index r = z_.rank - 1;
  const auto u = z_.columns.col(r);
  auto& [w, g, h] = change_;
  apply(u, r, g);
  Vector border(r + 1);
  border << coefficients_.head(r), -1;
  apply(g, r, h);
  w = 1 / (z_.signs[r] + u.dot(g));

  const double a = w * g.squaredNorm();
  const double b = w * g.dot(h);
  traces_.first -= a;
  traces_.second += (a * a) - (2 * b);
  traces_.third += (3 * a * b) - (a * a * a) - (3 * w * h.squaredNorm());

  // C gains a border, and 1 / w is its Schur complement.
  inverse_.row(r).head(r + 1).setZero();
  inverse_.col(r).head(r).setZero();
  gemm(border, Op::kPlain, border, Op::kTransposed, inverse_.topLeftCorner(r + 1, r + 1), w, 1);
  return change_;
}

bool Resolvent::is_below_spectrum(double shift) {
  const Vector poles = (z_.diagonal.array() - shift).inverse();
  compute_moments(poles, 1);
  return invert_capacitance(poles, moments_);
}

Vector Resolvent::times(ConstVectorRef y) {
  Vector image;
  apply(y, z_.rank, image);
  return image;
}

Eigen::Vector4d Resolvent::forms(const FourColumns& y) const {
  const FourColumns scaled = poles_.asDiagonal() * y;
  FourColumns overlaps(z_.rank, 4);
  overlaps_with_four(z_.columns.data(), scaled.data(), overlaps.data(), y.rows(), z_.rank);
  const Matrix coefficients = product(inverse_.topLeftCorner(z_.rank, z_.rank), overlaps);
  return scaled.cwiseProduct(y).colwise().sum() - coefficients.cwiseProduct(overlaps).colwise().sum();
}

void Resolvent::compute_moments(const Vector& poles, Index n_moments) {
  const Index n = poles.size();
  const Index r = z_.rank;
  moments_.resize(r, n_moments * r);
  const Index n_panels = (r + kScaledTogether - 1) / kScaledTogether;
  parallel_for(n_panels, static_cast<double>(n_moments * n * r * r), monitor_, [&](Index panel) {
    const auto [first, width] = Part(panel, n_panels, r);
    Matrix scaled(n, n_moments * width);  // P^k U.
    for (Index k = 0; k < n_moments; ++k) {
      const double* previous = k == 0 ? &z_.columns(0, first) : &scaled(0, (k - 1) * width);
      scale_columns(poles.data(), previous, &scaled(0, k * width), n, width);
    }
    const Matrix products = product(z_.columns.middleCols(first, r - first), scaled, Op::kTransposed);
    for (Index k = 0; k < n_moments; ++k) {
      moments_.block(first, (k * r) + first, r - first, width) = products.middleCols(k * width, width);
    }
  });
  for (Index k = 0; k < n_moments; ++k) mirror_lower(moments_.middleCols(k * r, r));
}

// Turns U^T P U into C^-1. By Haynsworth's inertia formula, Z - shift I has as many negative eigenvalues as P and S
// together, less those of C.
bool Resolvent::invert_capacitance(const Vector& poles, MatrixRef capacitance) const {
  const auto signs = z_.signs.head(z_.rank);
  capacitance.diagonal() += signs;
  return poles.allFinite() &&
         invert_symmetric(capacitance) == (poles.array() < 0).count() + (signs.array() < 0).count();
}

// result = G y = P (y - U c), counting only the first `rank` columns. Leaves c in the coefficients.
void Resolvent::apply(ConstVectorRef y, Index rank, Vector& result) {
  result = poles_.cwiseProduct(y);
  gemv(z_.columns.leftCols(rank), Op::kTransposed, result, overlaps_.head(rank));
  gemv(inverse_.topLeftCorner(rank, rank), Op::kPlain, overlaps_.head(rank), coefficients_.head(rank));
  result = y;
  gemv(z_.columns.leftCols(rank), Op::kPlain, coefficients_.head(rank), result, -1, 1);
  result.array() *= poles_.array();
}

}  // namespace specround
