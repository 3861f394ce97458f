#pragma once

#include <memory>
#include <vector>

#include "exchange/limits.hpp"
#include "exchange/objective.hpp"
#include "items/rows.hpp"
#include "specround/experiment.hpp"

namespace specround::experiment {

/// A checked experiment, and the coordinates in which the prior and all usable rows sum to the identity. Working in
/// them makes the search blind to the units and the collinearity of the columns.
class Model {
 public:
  /// Refers to the experiment's matrices.
  Model(const Experiment& experiment, Monitor& monitor);

  [[nodiscard]] Criterion criterion() const { return criterion_; }
  /// The candidates, in their own coordinates.
  [[nodiscard]] const Rows& pool() const { return pool_; }
  [[nodiscard]] const exchange::Limits& limits() const { return limits_; }
  /// The map to white coordinates. It has a row for each dimension that prior and usable rows span.
  [[nodiscard]] const Matrix& map() const { return map_; }
  [[nodiscard]] bool has_full_rank() const { return map_.rows() == map_.cols(); }

  // The rest needs full rank, and is in white coordinates.

  /// The prior and the fixed rows.
  [[nodiscard]] const Matrix& base() const { return base_; }
  /// The criterion divided by `unit`, where G is the worst variance among `items`.
  [[nodiscard]] std::unique_ptr<exchange::Objective> objective(const Items& items) const;
  [[nodiscard]] double unit() const { return unit_; }
  /// The rows of least total cost that bring the base to full rank.
  [[nodiscard]] std::vector<Index> cheapest_basis() const;

 private:
  void weigh_criterion(Monitor& monitor);

  Criterion criterion_;
  Rows pool_;
  Rows prior_;
  exchange::Limits limits_;
  Matrix map_;
  Matrix base_;
  Matrix root_;  ///< Of the matrix C of A and V, or of the metric of E.
  double unit_ = 1;
};

}  // namespace specround::experiment
