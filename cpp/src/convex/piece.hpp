// What the relaxation asks of an objective or a requirement.
#pragma once

#include "items/items.hpp"

namespace specround::convex {

/// The values and gradients of some functions of S, in coordinates where S = I.
///
/// The gradient of a single function is D D^T with D = directions. Where there are several, that of function j is
/// d_j d_j^T, with d_j the j-th column.
struct Tangent {
  Vector values;
  Matrix directions;
};

/// A function phi(S) of a definite matrix: concave, rising and homogeneous of degree 1. Such a function has
/// phi(S) <= <Y, S> everywhere if Y is its gradient anywhere, and every bound comes from that inequality.
///
/// A piece is smooth, or has kinks of one of two kinds. Then `tangent` and `curvature` describe a smooth function that
/// is like it, which only guides the start.
class Piece {
 public:
  virtual ~Piece() = default;

  /// At the S with G S G^T = I, where G is the lower triangular whitener.
  [[nodiscard]] virtual Tangent tangent(const Matrix& whitener) const = 0;
  /// The c for which the second derivative along E, at S = I with gradient Y, is -c (<Y, E^2> - <Y, E>^2 / phi). Where
  /// no c makes that exact, one that errs high will do.
  [[nodiscard]] virtual double curvature() const = 0;

  /// K, if phi is the largest t with S >= t K K^T.
  [[nodiscard]] virtual const Matrix* cone() const { return nullptr; }
  /// The p_j, if phi is the least 1 / (p_j^T S^-1 p_j). They are in the coordinates of the items, and may be very many.
  [[nodiscard]] virtual const Items* probes() const { return nullptr; }
};

}  // namespace specround::convex
