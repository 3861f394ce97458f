// A few edges' worth of change in a dense inverse G = A^-1, where A is a Laplacian plus any constant matrix.
#pragma once

#include <array>

#include "linalg/matrix.hpp"

namespace specround {

/// Adds terms c b b^T to A one after another, for b = e_u - e_v, by Sherman and Morrison's formula. With G' the inverse
/// before a term, det A grows by the pivot 1 + c b^T G' b, and G' loses (c / pivot) G' b b^T G'. Elimination on the
/// products b^T G b' gives the pivots in a time that does not depend on n.
///
/// If the positive terms come first, a definite A is definite at the end just when every pivot is positive.
class LaplacianUpdate {
 public:
  static constexpr int kMostTerms = 16;

  explicit LaplacianUpdate(const Matrix& inverse) : inverse_(inverse) {}

  void clear() { rank_ = 0; }
  /// Returns the pivot of the term. For up to four terms in a row, this unrolls to straight code.
  [[gnu::always_inline]] double append(Index u, Index v, double change) {
    const int i = rank_++;
    Term& term = terms_[i];
    term.u = u;
    term.v = v;
#pragma GCC unroll 4
    for (int j = 0; j <= i; ++j) {
      const Term& other = terms_[j];
      double product = (inverse_(other.u, u) - inverse_(other.v, u)) - (inverse_(other.u, v) - inverse_(other.v, v));
#pragma GCC unroll 4
      for (int k = 0; k < j; ++k) product -= term.products[k] * (terms_[k].weight * other.products[k]);
      term.products[j] = product;
    }
    const double pivot = 1 + (change * term.products[i]);
    term.weight = change / pivot;
    return pivot;
  }

  /// Fills the first `rank` columns y such that G loses the sum of sign(k) y_k y_k^T, in O(n).
  void expand(Matrix& columns) const;
  /// Takes that sum from G, in O(n^2).
  void subtract(const Matrix& columns, Matrix& inverse) const;

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] double sign(int k) const { return terms_[k].weight < 0 ? -1 : 1; }

 private:
  struct Term {
    Index u, v;
    double weight;                            ///< c / pivot.
    std::array<double, kMostTerms> products;  ///< b^T G' b' for each term b' up to this one, with the G' before b'.
  };

  const Matrix& inverse_;
  std::array<Term, kMostTerms> terms_;
  int rank_ = 0;
};

}  // namespace specround
