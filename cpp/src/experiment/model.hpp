#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "convex/piece.hpp"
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
  /// Whether the criterion is its own surrogate, so that the price of a swap is what it truly gains.
  [[nodiscard]] bool is_smooth() const { return criterion_ != Criterion::kE && criterion_ != Criterion::kG; }
  /// The candidates, in their own coordinates.
  [[nodiscard]] const Rows& pool() const { return pool_; }
  [[nodiscard]] const exchange::Limits& limits() const { return limits_; }
  /// Whether all rows cost the same and there are no linear constraints.
  [[nodiscard]] bool has_plain_limits() const;
  /// All rows in random order. It breaks ties, which by position would favour one corner of a grid.
  [[nodiscard]] Indices order() const { return order_; }
  /// The map to white coordinates. It has a row for each dimension that prior and usable rows span.
  [[nodiscard]] const Matrix& map() const { return map_; }
  [[nodiscard]] bool has_full_rank() const { return map_.rows() == map_.cols(); }

  // The rest needs full rank, and is in white coordinates.

  /// The prior and the fixed rows.
  [[nodiscard]] const Matrix& base() const { return base_; }
  /// The base with its prior raised, if that is needed for a design of `n_runs` to have this mean variance on the pool.
  [[nodiscard]] Matrix tempered_base(Index n_runs, double mean_variance) const;
  /// The criterion divided by `unit`, where G is the worst variance among `items`.
  [[nodiscard]] std::unique_ptr<exchange::Objective> objective(const Items& items) const;
  [[nodiscard]] double unit() const { return unit_; }
  /// `unit` divided by the criterion, for the relaxation.
  [[nodiscard]] std::shared_ptr<const convex::Piece> piece() const;
  /// The relative error that rounding in the map may leave in a criterion.
  [[nodiscard]] double whitening_error() const;
  /// The rows of least total cost that bring the base to full rank.
  [[nodiscard]] const std::vector<Index>& cheapest_basis() const { return cheapest_basis_; }

  /// The lower triangular W that whitens `base` plus the runs `added`; nothing if that is singular.
  [[nodiscard]] std::optional<Matrix> whitener(const Vector& added, const Matrix& base, Monitor& monitor) const;
  /// The objective over the whole pool of the design `z`, fixed rows included, where `base` stands for the model's.
  [[nodiscard]] double value(const Counts& z, const Matrix& base, Monitor& monitor) const;
  /// |map v|^2 for every row, in its own coordinates.
  [[nodiscard]] Vector squared_norms(const Matrix& map, Monitor& monitor) const;

 private:
  void weigh_criterion(Monitor& monitor);
  void find_cheapest_basis(Monitor& monitor);

  Criterion criterion_;
  Rows pool_;
  Rows prior_;
  exchange::Limits limits_;
  std::vector<Index> order_;
  std::vector<Index> cheapest_basis_;
  Matrix map_;
  Matrix white_prior_;
  Matrix base_;
  Matrix root_;  ///< Of the matrix C of A and V, or of the metric of E.
  double unit_ = 1;
};

}  // namespace specround::experiment
