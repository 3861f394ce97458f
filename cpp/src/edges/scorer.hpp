#pragma once

#include <optional>

#include "edges/load_iteration.hpp"
#include "edges/problem.hpp"

namespace specround::edges {

/// Follows a moving x with linear bounds on the merit, the reciprocal of the loss. It hides whether the objective has a
/// gradient, and whether the graph has an exact factor.
class Scorer {
 public:
  /// Refers to the problem and the monitor. It goes on from the `potentials` of another, if any are given.
  Scorer(const Problem& problem, Monitor& monitor, Matrix potentials = {});

  /// Scores with merit(y) <= scores . y for all y, from an x that connects what it must. Without an exact factor they
  /// are as valid, but may be looser by about the share `slack`.
  Vector step(ConstVectorRef x, double slack, Pace pace = Pace::kSteady);

  /// The merit at the x of that step, to within that slack; 0 after a stop. It is free if the objective is smooth.
  double merit(ConstVectorRef x, double slack);

  /// See `LoadIteration`. False for a smooth objective.
  bool shorten_steps() { return loads_ && loads_->shorten_steps(); }

  [[nodiscard]] const Matrix& potentials() const { return loads_ ? loads_->loads() : estimate_.potentials; }

 private:
  const Problem& problem_;
  Monitor& monitor_;
  std::optional<LaplacianFactor> exact_;  ///< For the loads.
  std::optional<ApproximateFactor> approximate_;
  std::optional<LoadIteration> loads_;  ///< For lambda_2, which has no gradient.
  std::unique_ptr<exchange::SparseObjective> eigenvalue_;
  Estimate estimate_;
};

}  // namespace specround::edges
