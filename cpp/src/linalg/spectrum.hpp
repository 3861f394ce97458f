#pragma once

#include <array>

#include "linalg/dense.hpp"
#include "linalg/resolvent.hpp"

namespace specround {

/// Two numbers between which a value lies.
struct Enclosure {
  double low, high;
};

/// A symmetric matrix Z under rank-one changes, with a barrier below its eigenvalues: the shift b at which
/// G = (Z - b I)^-1 has Frobenius norm alpha. The paper's action matrix is (G / alpha)^2.
///
/// Z is held in a basis that makes it diagonal but for a few pending vectors, and a change reaches that basis in one of
/// two forms. An *explicit* update solves the secular equation and rotates the basis at once, in O(n^3). A *deferred*
/// update joins the pending vectors, which Woodbury's identity accounts for, until r of them call for a new basis.
///
/// The barrier is never found exactly. The resolvent rests at an *anchor* near it, where an update costs O(n r), and
/// from there all that depends on the barrier is enclosed. The anchor moves, in O(n r^2), only when the barrier strays
/// or a comparison falls within an enclosure.
class Spectrum {
 public:
  /// `map` takes the caller's vectors to the coordinates of z. With no room for pending vectors, updates are explicit.
  Spectrum(Matrix z, ConstMatrixRef map, double alpha, Index max_pending, Monitor& monitor);
  Spectrum(const Spectrum&) = delete;
  Spectrum& operator=(const Spectrum&) = delete;

  /// The `max_pending` that is fastest in this dimension.
  static Index best_max_pending(Index dimension);

  /// Takes the caller's vectors to the coordinates that the other methods expect.
  [[nodiscard]] const Matrix& map() const { return map_; }
  /// Changes whenever the map does, which any method that is not const may bring about.
  [[nodiscard]] Index epoch() const { return epoch_; }
  /// The most updates that the epoch can still take.
  [[nodiscard]] Index room() const { return z_.capacity() - z_.rank; }

  /// Z += sign y y^T. A removal must have y^T G y below 1/2.
  void update(ConstVectorRef y, double sign);
  /// Encloses the barrier after updates. The methods below need that.
  void place_barrier();
  /// Narrows all enclosures. False if they are as narrow as they get, about 1e-7 of their value.
  bool sharpen();

  /// Whether a value exceeds the level, given a function that encloses it afresh.
  template <class Enclose>
  [[nodiscard]] bool exceeds(const Enclose& enclose, double level) {
    Enclosure value = enclose();
    while (value.low <= level && level < value.high && sharpen()) value = enclose();
    return level < value.high;
  }

  /// Whether every eigenvalue is at least the threshold. A yes comes from a full factorisation.
  [[nodiscard]] bool reaches(double threshold);
  /// y^T G y.
  [[nodiscard]] Enclosure form(ConstVectorRef y);
  /// The same for each column, more cheaply and less tightly.
  [[nodiscard]] std::array<Enclosure, 4> rough_forms(const FourColumns& y) const;
  /// The trace of G.
  [[nodiscard]] Enclosure trace() const { return enclose(resolvent_.traces().first, resolvent_.traces().second); }
  /// An upper bound on the eigenvalues of G.
  [[nodiscard]] double norm_bound() const;
  /// A descending diagonal H that lasts for the epoch, and a factor, which may be infinite, such that
  /// G <= factor norm_bound H.
  [[nodiscard]] const Vector& reference() const { return reference_; }
  [[nodiscard]] double reference_factor() const;

 private:
  void note_removal();
  void decompose(Matrix z);
  void rotate(const Eigenpairs& pairs);
  void begin_epoch(double least);
  [[nodiscard]] bool approach_barrier();
  [[nodiscard]] bool enclose_barrier();
  [[nodiscard]] bool move_anchor(double step);
  [[nodiscard]] Enclosure enclose(double first, double second) const;

  DiagonalPlusLowRank z_;
  Resolvent resolvent_;  // R = (Z - anchor I)^-1.
  Matrix map_;
  double alpha_;
  Monitor& monitor_;
  Index epoch_ = 0;

  double anchor_norm_ = 0;  // An upper bound on the eigenvalues of R.
  Enclosure offset_{};      // The barrier less the anchor.
  int n_sharpened_ = 0;     // Since the last update.

  // H is (D - origin I)^-1, for the diagonal D with which the epoch began.
  Vector reference_;
  double origin_ = 0;
  std::vector<Index> removals_;  // The pending columns that were removed since,
  double removed_ = 0;  // and the Frobenius norm of their Gram matrix y_i^T H y_j, which bounds its eigenvalues.
};

}  // namespace specround
