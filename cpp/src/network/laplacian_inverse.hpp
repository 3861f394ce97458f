// The inverse of a network's Laplacian plus a constant matrix, followed through moves.
#pragma once

#include "linalg/laplacian_update.hpp"
#include "network/pool.hpp"

namespace specround::network {

/// Adds L_z to `matrix`.
void add_laplacian(const Pool& pool, const Selection& z, Matrix& matrix);

/// Holds G = A^-1 for A = L_z + offset.
class LaplacianInverse {
 public:
  explicit LaplacianInverse(const Pool& pool) : pool_(pool) {}
  LaplacianInverse(const LaplacianInverse&) = delete;

  /// False if L_z + offset is not positive definite.
  bool reset(const Selection& z, Matrix offset);
  /// The factor by which the move would grow det A, in a time that does not depend on n; 0 unless A stays definite.
  double stage(const Flips& move);
  /// Computes the columns of the staged move, in O(n).
  void expand() { update_.expand(columns_); }
  /// Makes the expanded move, in O(n^2). False if `reset` is due.
  bool commit();

  [[nodiscard]] const Matrix& matrix() const { return inverse_; }
  /// The expanded move takes sign(k) y y^T from G, for each of `rank` columns y.
  [[nodiscard]] int rank() const { return update_.rank(); }
  [[nodiscard]] const double* column(int k) const { return &columns_(0, k); }
  [[nodiscard]] double sign(int k) const { return update_.sign(k); }

 private:
  static_assert(Flips::kCapacity <= LaplacianUpdate::kMostTerms);

  const Pool& pool_;
  Matrix inverse_;
  LaplacianUpdate update_{inverse_};
  Matrix columns_;
  double error_growth_ = 0;   // About the rounding error of G, in units of that of a fresh inverse.
  double staged_growth_ = 0;  // What the staged move adds to that.
};

}  // namespace specround::network
