#pragma once

#include "linalg/matrix.hpp"
#include "support/monitor.hpp"

namespace specround {

/// The symmetric matrix diag(diagonal) + sum of signs_k u_k u_k^T, over the first `rank` columns.
struct DiagonalPlusLowRank {
  Vector diagonal;
  Matrix columns;
  Vector signs;
  Index rank = 0;

  [[nodiscard]] Index capacity() const { return columns.cols(); }
  void append(ConstVectorRef u, double sign) {
    columns.col(rank) = u;
    signs[rank++] = sign;
  }
  /// Which is all that factorisations read.
  [[nodiscard]] Matrix lower_triangle(Monitor& monitor) const;
};

using FourColumns = Eigen::MatrixX4d;

/// The traces of G, G^2 and G^3.
struct Traces {
  double first = 0, second = 0, third = 0;
};

/// G = (Z - shift I)^-1 for Z = D + U S U^T, by Woodbury's identity: with P = (D - shift I)^-1 and the small
/// capacitance matrix C = S + U^T P U, it is P - P U C^-1 U^T P.
class Resolvent {
 public:
  /// G has lost `weight g g^T`, and h is the former G times g.
  struct Change {
    double weight;
    Vector g, h;
  };

  /// Refers to z. Moving the shift costs O(n r^2) and everything else O(n r), where r is the rank of U.
  Resolvent(const DiagonalPlusLowRank& z, Monitor& monitor);

  /// Recomputes everything at a shift that is not on the diagonal. False unless the shift lies below the spectrum.
  [[nodiscard]] bool move_to(double shift);
  /// Takes in the column that was last appended to z. The shift must stay below the spectrum.
  const Change& take_last_column();

  /// Whether a shift lies below the spectrum, read from the inertia of its capacitance matrix.
  [[nodiscard]] bool is_below_spectrum(double shift);

  [[nodiscard]] double shift() const { return shift_; }
  [[nodiscard]] const Traces& traces() const { return traces_; }
  /// G y.
  [[nodiscard]] Vector times(ConstVectorRef y);
  /// y^T G y for each column y.
  [[nodiscard]] Eigen::Vector4d forms(const FourColumns& y) const;

 private:
  void compute_moments(const Vector& poles, Index n_moments);
  [[nodiscard]] bool invert_capacitance(const Vector& poles, MatrixRef capacitance) const;
  void apply(ConstVectorRef y, Index rank, Vector& result);

  const DiagonalPlusLowRank& z_;
  Monitor& monitor_;
  double shift_ = 0;
  Vector poles_;    // The diagonal of P.
  Matrix inverse_;  // C^-1, in the top left corner.
  Traces traces_;
  Change change_{};

  Vector overlaps_, coefficients_;  // Workspace for `apply`.
  Matrix moments_;                  // U^T P^k U for k = 1 to 4, side by side.
};

}  // namespace specround
