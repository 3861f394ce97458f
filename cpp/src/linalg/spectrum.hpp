#pragma once

#include "linalg/dense.hpp"
#include "linalg/resolvent.hpp"

namespace specround {

/// A symmetric matrix Z under rank-one changes, with a barrier below its eigenvalues: the shift b at which
/// G = (Z - b I)^-1 has Frobenius norm alpha. The paper's action matrix is (G / alpha)^2.
///
/// Z is held in an eigenbasis, and a change reaches that basis in one of two forms. An *explicit* update solves the
/// secular equation and rotates the basis at once, in O(n^3). A *deferred* update joins up to r pending vectors, which
/// Woodbury's identity accounts for in O(n r^2), until one full decomposition absorbs them all.
class Spectrum {
 public:
  /// `map` takes the caller's vectors to the coordinates of z. With no room for pending vectors, updates are explicit.
  Spectrum(Matrix z, ConstMatrixRef map, double alpha, Index max_pending);
  Spectrum(const Spectrum&) = delete;
  Spectrum& operator=(const Spectrum&) = delete;

  /// The `max_pending` that is fastest in this dimension.
  static Index best_max_pending(Index dimension);

  /// Takes the caller's vectors to the coordinates that the other methods expect.
  [[nodiscard]] const Matrix& map() const { return map_; }
  /// Changes whenever the map does.
  [[nodiscard]] Index epoch() const { return epoch_; }

  /// Z += sign y y^T. A removal must have y^T G y well below 1.
  void update(ConstVectorRef y, double sign);
  /// Puts the barrier in its place after updates. The methods below need that.
  void place_barrier();

  /// Whether every eigenvalue is at least the threshold. A yes comes from a full decomposition.
  [[nodiscard]] bool reaches(double threshold);
  /// y^T G y for each column y.
  [[nodiscard]] Vector forms(ConstMatrixRef y) const { return resolvent_.forms(y); }
  /// The trace of G.
  [[nodiscard]] double trace() const { return resolvent_.traces().first; }
  /// An upper bound on the eigenvalues of G.
  [[nodiscard]] double norm_bound() const;
  /// A descending diagonal H that lasts for the epoch, and a factor, which may be infinite, such that
  /// G <= factor norm_bound H.
  [[nodiscard]] const Vector& reference() const { return reference_; }
  [[nodiscard]] double reference_factor() const;

 private:
  void refresh();
  void rotate(const Eigenpairs& pairs);
  [[nodiscard]] bool converge();
  [[nodiscard]] bool lift_poles_near(double shift);

  DiagonalPlusLowRank z_;
  Resolvent resolvent_;
  Matrix map_;
  double alpha_;
  Index epoch_ = 0;

  // H is (D - origin I)^-1, for the eigenvalues D with which the epoch began.
  Vector reference_;
  double origin_ = 0;
  double removed_ = 0;  // The sum of y^T H y over the removals since.
};

}  // namespace specround
