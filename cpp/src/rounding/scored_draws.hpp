#pragma once

#include "rounding/proposals.hpp"

namespace specround {

/// Draws j in proportion to x_j v_j^T G v_j, by rejection from x_j |v_j|^2.
///
/// G has a few large eigenvalues, so only one or two proposals in a hundred are accepted. Most of the others are
/// screened out from their first few coordinates, where the spectrum's reference bound already shows that they fail.
/// That costs an eighth of a rotation, and leaves the law as it is.
class ScoredDraws {
 public:
  /// Refers to the items, the spectrum and the whitened |v_j|^2. About `batch` proposals are rotated at a time.
  ScoredDraws(const Items& items, const Spectrum& spectrum, ConstVectorRef x, const Vector& norms, Index batch,
              Random random);

  Choice draw();

 private:
  void refill();
  void screen_more();

  const Items& items_;
  const Spectrum& spectrum_;
  const Vector& norms_;
  AliasTable table_;
  Index batch_;
  Random random_;

  // The proposals that passed the screen. Each is accepted if its form, over the norm bound of G, reaches its hurdle.
  std::vector<Index> proposed_;
  std::vector<double> hurdles_;
  Matrix rotated_;
  Index next_ = 0;
  // What they were screened under.
  Index epoch_ = -1;
  double factor_ = 0;
};

}  // namespace specround
