#include "items/whitening.hpp"

#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "linalg/dense.hpp"

namespace specround {
namespace {

// Whitening from a Gram matrix with unit diagonal errs by about 1e-16 times the norm of its inverse. Up to this trace
// of the inverse, one Cholesky factorisation is enough.
constexpr double kWellConditioned = 1e5;
// A Gram matrix resolves eigenvalues down to this share of its largest.
constexpr double kResolved = 1e-13;
// Squared singular values below this share of the largest are rounding error in the items themselves.
constexpr double kNegligible = 1e-24;

std::optional<Matrix> inverse_factor(Matrix gram) {
  if (!invert_factor(gram)) return std::nullopt;
  return gram;
}

// Scales each eigenvector of the Gram matrix to whiten it, or nearly so where its eigenvalue is not resolved.
Matrix stretch(Matrix gram) {
  const auto [values, vectors] = eigenpairs(std::move(gram));
  const Vector floored = values.cwiseMax(kResolved * values.maxCoeff());
  return floored.cwiseSqrt().cwiseInverse().asDiagonal() * vectors.transpose();
}

// Whitens what the stretch has lifted into view, and drops the rest.
Matrix whiten_range(Matrix stretched_gram) {
  const auto [values, vectors] = eigenpairs(std::move(stretched_gram));
  const Index rank = (values.array() > kNegligible / kResolved).count();
  return values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal() * vectors.rightCols(rank).transpose();
}

}  // namespace

Matrix whitening(const Items& items, ConstVectorRef weights, Monitor& monitor) {
  const Vector inverse_scales = items.coordinate_scales(weights).unaryExpr(
      [](double scale) { return scale >= std::numeric_limits<double>::min() ? 1 / scale : 0.0; });
  const std::vector<Index> kept = support_of(inverse_scales);
  Matrix gram = items.scaled_gram(weights, inverse_scales, monitor)(kept, kept);
  const Vector to_unit = gram.diagonal().cwiseSqrt().cwiseInverse();
  gram = to_unit.asDiagonal() * gram * to_unit.asDiagonal();

  const auto in_given_coordinates = [&](const Matrix& map) {
    Matrix full = Matrix::Zero(map.rows(), items.dimension());
    for (Index k = 0; k < map.cols(); ++k) full.col(kept[k]) = map.col(k) * to_unit[k] * inverse_scales[kept[k]];
    return full;
  };

  std::optional<Matrix> factor = inverse_factor(gram);
  const double inverse_trace = factor ? factor->squaredNorm() : kInfinity;
  if (factor && inverse_trace <= kWellConditioned) return in_given_coordinates(*factor);

  // Otherwise whiten roughly, and correct that from the Gram matrix of the mapped items, which is well conditioned.
  Matrix map;
  if (factor && inverse_trace * kResolved < 1 / static_cast<double>(gram.rows())) {
    map = in_given_coordinates(*factor);
  } else {
    map = in_given_coordinates(stretch(std::move(gram)));
    map = product(whiten_range(mapped_gram(items, map, weights, monitor)), map);
  }
  factor = inverse_factor(mapped_gram(items, map, weights, monitor));
  return factor ? product(*factor, map) : map;
}

}  // namespace specround
