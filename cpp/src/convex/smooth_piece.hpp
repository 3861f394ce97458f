// The smooth objectives and requirements of the interior-point method.
#pragma once

#include <functional>

#include "linalg/matrix.hpp"

namespace specround::convex {

/// The values and gradients of some functions of S, in coordinates where S = I.
///
/// The gradient of a single function is D D^T with D = directions. Where there are several, that of function j is
/// d_j d_j^T, with d_j the j-th column.
struct Tangent {
  Vector values;
  Matrix directions;
};

/// One or more functions phi(S) that are concave, rising and homogeneous of degree 1. At S = I, where the gradient is
/// Y, the second derivative along E is -curvature (<Y, E^2> - <Y, E>^2 / phi).
struct SmoothPiece {
  double curvature = 0;
  /// Takes the lower triangular G with G S G^T = I.
  std::function<Tangent(const Matrix& whitener)> tangent;
};

/// det(S)^(1/n).
SmoothPiece determinant();
/// 1 / tr(K^T S^-1 K), with K = root.
SmoothPiece trace(Matrix root);
/// 1 / (p^T S^-1 p) for each column p of probes.
SmoothPiece variances(Matrix probes);

}  // namespace specround::convex
