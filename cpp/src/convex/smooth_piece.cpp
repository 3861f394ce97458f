#include "convex/smooth_piece.hpp"

#include <cmath>
#include <utility>

#include "linalg/dense.hpp"

namespace specround::convex {

// The gradient is phi S^-1 / n.
SmoothPiece determinant() {
  const auto tangent = [](const Matrix& whitener) -> Tangent {
    const Index n = whitener.rows();
    const double value = std::exp(-2 * whitener.diagonal().array().log().mean());
    return {.values = Vector::Constant(1, value),
            .directions = std::sqrt(value / static_cast<double>(n)) * Matrix::Identity(n, n)};
  };
  return {.curvature = 1, .tangent = tangent};
}

// The gradient is phi^2 S^-1 K K^T S^-1.
SmoothPiece trace(Matrix root) {
  auto tangent = [root = std::move(root)](const Matrix& whitener) -> Tangent {
    const Matrix images = product(whitener, root);
    const double value = 1 / images.squaredNorm();
    return {.values = Vector::Constant(1, value), .directions = value * images};
  };
  return {.curvature = 2, .tangent = std::move(tangent)};
}

// Each is a trace whose K is one column.
SmoothPiece variances(Matrix probes) {
  auto tangent = [probes = std::move(probes)](const Matrix& whitener) -> Tangent {
    const Matrix images = product(whitener, probes);
    const Vector values = images.colwise().squaredNorm().cwiseInverse();
    return {.values = values, .directions = images * values.asDiagonal()};
  };
  return {.curvature = 2, .tangent = std::move(tangent)};
}

}  // namespace specround::convex
