#include "linalg/resolvent.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "support/vectorise.hpp"

namespace specround {
namespace {

constexpr Index kMoments = 4;
// Columns scaled at a time: they stay in cache, and only the products on and below the diagonal are formed.
constexpr Index kScaledTogether = 24;
// The series stops at the cube of the step over the distance to the nearest pole, so this leaves an error of 1e-8.
constexpr double kSeriesRadius = 1e-2;

SPECROUND_VECTORISED void scale_columns(const double* scales, const double* in, double* out, Index n, Index count) {
  for (Index j = 0; j < count; ++j, in += n, out += n) {
#pragma omp simd
    for (Index i = 0; i < n; ++i) out[i] = scales[i] * in[i];
  }
}

double trace_of_product(const Matrix& a, const Matrix& b) { return a.cwiseProduct(b.transpose()).sum(); }

}  // namespace

Matrix DiagonalPlusLowRank::dense() const {
  const auto pending = columns.leftCols(rank);
  Matrix sum = product(pending * signs.head(rank).asDiagonal(), pending, Op::kPlain, Op::kTransposed);
  sum.diagonal() += diagonal;
  return sum;
}

Resolvent::Resolvent(const DiagonalPlusLowRank& z)
    : z_(z),
      inverse_(z.capacity(), z.capacity()),
      overlaps_(z.capacity()),
      coefficients_(z.capacity()),
      scaled_(z.diagonal.size(), kMoments * kScaledTogether) {}

bool Resolvent::move_to(double shift) {
  shift_ = shift;
  poles_ = (z_.diagonal.array() - shift).inverse();
  traces_ = {.first = poles_.sum(), .second = poles_.squaredNorm(), .third = poles_.array().cube().sum()};
  reach_ = 0;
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
  reach_ = kSeriesRadius / poles_.cwiseAbs().maxCoeff();
  return true;
}

bool Resolvent::nudge_to(double shift) {
  const double step = shift - shift_;
  if (std::abs(step) >= reach_) return false;
  const Index r = z_.rank;
  const auto moment = [&](Index k) { return moments_.middleCols((k - 1) * r, r); };
  Matrix capacitance = moment(1) + step * (moment(2) + step * (moment(3) + step * moment(4)));
  const Vector poles = (z_.diagonal.array() - shift).inverse();
  if (!invert_capacitance(poles, capacitance)) return false;

  shift_ = shift;
  poles_ = poles;
  inverse_.topLeftCorner(r, r) = capacitance;
  traces_.first += step * (traces_.second + step * traces_.third);
  traces_.second += 2 * step * traces_.third;
  reach_ = 0;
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
  reach_ = 0;
  return change_;
}

bool Resolvent::is_below_spectrum(double shift) {
  const Vector poles = (z_.diagonal.array() - shift).inverse();
  compute_moments(poles, 1);
  reach_ = 0;
  return invert_capacitance(poles, moments_);
}

Vector Resolvent::forms(ConstMatrixRef y) const {
  const Matrix scaled = poles_.asDiagonal() * y;
  const Matrix overlaps = product(z_.columns.leftCols(z_.rank), scaled, Op::kTransposed);
  const Matrix coefficients = product(inverse_.topLeftCorner(z_.rank, z_.rank), overlaps);
  return scaled.cwiseProduct(y).colwise().sum() - coefficients.cwiseProduct(overlaps).colwise().sum();
}

void Resolvent::compute_moments(const Vector& poles, Index n_moments) {
  const Index n = poles.size();
  const Index r = z_.rank;
  moments_.resize(r, n_moments * r);
  for (Index first = 0; first < r; first += kScaledTogether) {
    const Index width = std::min(kScaledTogether, r - first);
    for (Index k = 0; k < n_moments; ++k) {
      const double* previous = k == 0 ? &z_.columns(0, first) : &scaled_(0, (k - 1) * width);
      scale_columns(poles.data(), previous, &scaled_(0, k * width), n, width);
    }
    const Matrix panel =
        product(z_.columns.middleCols(first, r - first), scaled_.leftCols(n_moments * width), Op::kTransposed);
    for (Index k = 0; k < n_moments; ++k) {
      moments_.block(first, (k * r) + first, r - first, width) = panel.middleCols(k * width, width);
    }
  }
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
