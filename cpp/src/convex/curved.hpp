// The smooth pieces inside the interior-point method.
#pragma once

#include <vector>

#include "convex/restricted.hpp"

namespace specround::convex {

/// The second-order model, at one point, of all smooth functions phi_j(S) / unit, of which there may be none. They
/// share one factorisation of S and one Hadamard product. Their multipliers are called y.
class Curved {
 public:
  Curved() = default;
  /// The model at the point where S = matrix.
  Curved(const Restricted& problem, const Matrix& matrix);

  [[nodiscard]] Index size() const { return values_.size(); }
  [[nodiscard]] const Vector& values() const { return values_; }
  /// A column for each function.
  [[nodiscard]] const Matrix& gradients() const { return gradients_; }

  /// Adds the Hessian of -sum y_j phi_j to the lower triangle of `hessian`.
  void add_hessian(ConstVectorRef y, Matrix& hessian) const;
  /// The change of S that goes with a change of x, in coordinates where S = I.
  [[nodiscard]] Matrix change(const Vector& dx) const { return frame_.apply(dx); }
  /// A factor F of sum y_j grad phi_j = F F^T.
  [[nodiscard]] Matrix dual_factor(ConstVectorRef y) const;

 private:
  /// The directions, each times the square root of its function's weight.
  [[nodiscard]] Matrix weighted_directions(ConstVectorRef weights) const;

  Matrix whitener_;
  Frame frame_;
  Vector values_;
  Vector curvatures_;
  Matrix directions_;
  std::vector<Index> owners_;  // The function to whose gradient each direction belongs.
  Matrix gradients_;
};

}  // namespace specround::convex
