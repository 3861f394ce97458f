#pragma once

#include "rounding/proposals.hpp"

namespace specround {

/// Draws j in proportion to x_j v_j^T G v_j, by rejection from x_j |v_j|^2.
///
/// G has a few large eigenvalues, so only one or two proposals in a hundred are accepted. They are rotated in stages,
/// and most are screened out after their first few coordinates, where the spectrum's reference bound already shows that
/// they fail. That leaves the law as it is.
class ScoredDraws {
 public:
  /// Refers to the items, the spectrum and the whitened |v_j|^2. Proposals are made for about `batch` draws at a time.
  ScoredDraws(const Items& items, Spectrum& spectrum, ConstVectorRef x, const Vector& norms, Index batch, Random random,
              Monitor& monitor);

  Choice draw();

 private:
  // It is accepted if its form, over a bound on the norm of G, exceeds its hurdle.
  struct Proposal {
    Index item;
    double hurdle;
    Vector y = {};    // Its coordinates so far.
    double seen = 0;  // y^T H y over those,
    double unseen;    // and the squared norm of the others.
  };

  [[nodiscard]] double inflation() const;
  void refill();
  void screen(std::vector<Proposal>& proposals, Index first, Index end) const;

  const Items& items_;
  Spectrum& spectrum_;
  const Vector& norms_;
  AliasTable table_;
  Index batch_;
  Random random_;
  Monitor& monitor_;

  std::deque<Proposal> passed_;  // The proposals that have passed the screen.
  // What they were screened under.
  Index epoch_ = -1;
  double factor_ = 0;
};

}  // namespace specround
