#pragma once

#include <optional>

#include "rounding/proposals.hpp"
#include "rounding/scored_draws.hpp"

namespace specround {

/// Draws the removal and the addition of one iteration of the swap process with the paper's probabilities, scoring only
/// a few items. The score of an item is s_i = 2 v_i^T G v_i, which the paper writes 2 alpha <v_i v_i^T, A^(1/2)>.
class Sampler {
 public:
  /// Refers to the items, the spectrum of the chosen ones, `chosen`, and the whitened |v_i|^2.
  /// `k` is the paper's common denominator.
  Sampler(const Items& items, Spectrum& spectrum, const Counts& chosen, ConstVectorRef x, const Vector& norms, double k,
          Index batch, Random& random, Monitor& monitor);

  /// Each chosen i with s_i < 1/2, with probability (1 - x_i) (1 - s_i) / k.
  std::optional<Choice> removal();
  /// Each other j, with probability x_j (1 + s_j) / k.
  std::optional<Choice> addition();

 private:
  const Items& items_;
  Spectrum& spectrum_;
  const Counts& chosen_;
  double k_;
  Random& random_;
  Proposals by_slack_, by_weight_;
  ScoredDraws by_score_;
};

}  // namespace specround
