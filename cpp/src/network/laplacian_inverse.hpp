// The inverse of a network's Laplacian plus a constant matrix, followed through moves.
#pragma once

#include "linalg/matrix.hpp"
#include "network/pool.hpp"

namespace specround::network {

/// Adds L_z to `matrix`.
void add_laplacian(const Pool& pool, const Selection& z, Matrix& matrix);

/// Holds G = A^-1 for A = L_z + offset.
///
/// A move adds B S B^T to A, where B has the columns sqrt(w) (e_u - e_v) and S their signs. Factor the small matrix
/// S + B^T G B = T D T^T with the additions first. Then A stays definite if and only if each pivot in D has the sign
/// of its edge, det A grows by |det D|, and G loses Y D^-1 Y^T for Y = G B T^-T.
class LaplacianInverse {
 public:
  explicit LaplacianInverse(const Pool& pool) : pool_(pool) {}

  /// False if L_z + offset is not positive definite.
  bool reset(const Selection& z, Matrix offset);
  /// Factors the small matrix, in a time that does not depend on n. False if A would not stay definite.
  bool stage(const Flips& move);
  /// Computes Y for the staged move, in O(n).
  void expand();
  /// Makes the expanded move, in O(n^2). False if `reset` is due.
  bool commit();

  [[nodiscard]] const Matrix& matrix() const { return inverse_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] double determinant_ratio() const;
  [[nodiscard]] const double* column(int k) const { return &columns_(0, k); }  ///< Of Y.
  [[nodiscard]] double reciprocal(int k) const { return reciprocals_[k]; }     ///< Of the pivot.

 private:
  template <class T>
  using PerFlip = std::array<T, Flips::kCapacity>;

  const Pool& pool_;
  Matrix inverse_;
  Matrix columns_;
  Matrix scaled_columns_;
  double error_growth_ = 0;  // About the rounding error of G, in units of that of a fresh inverse.

  int rank_ = 0;
  PerFlip<Edge> edges_{};
  PerFlip<double> roots_{};  // Of the weights.
  PerFlip<double> reciprocals_{};
  PerFlip<PerFlip<double>> triangle_{};
};

}  // namespace specround::network
