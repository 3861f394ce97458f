#pragma once

#include <optional>
#include <vector>

#include "exchange/limits.hpp"
#include "experiment/criteria.hpp"
#include "items/rows.hpp"

namespace specround::experiment {

/// The streams of a call's seed. The first search has stream 0.
inline constexpr std::uint64_t kOrderStream = 1, kLaterSearchStream = 2;

/// A checked experiment, and the coordinates in which the prior and all usable rows sum to the identity. Working in
/// them makes the search blind to the units and the collinearity of the columns.
class Model {
 public:
  /// Refers to the experiment's matrices.
  Model(const Experiment& experiment, Monitor& monitor);

  /// The candidates, in their own coordinates.
  [[nodiscard]] const Rows& pool() const { return pool_; }
  [[nodiscard]] const exchange::Limits& limits() const { return limits_; }
  [[nodiscard]] bool has_prior() const { return prior_.size() > 0; }
  /// What the design z adds to the fixed rows.
  [[nodiscard]] Vector added(const Counts& z) const { return as_weights(z) - as_weights(limits_.least); }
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
  /// The criterion is `unit` divided by the objective.
  [[nodiscard]] const objectives::Shared& objective() const { return definition_.objective; }
  [[nodiscard]] double unit() const { return definition_.unit; }
  /// Whether the criterion is its own surrogate, so that the price of a swap is what it truly gains.
  [[nodiscard]] bool has_exact_prices() const { return objective()->pricing() != objectives::Pricing::kSurrogate; }
  /// Whether it is the worst variance among the rows, which a part of the pool understates.
  [[nodiscard]] bool probes_pool() const { return objective()->probes() != nullptr; }
  /// The unit for bounds, which is less by the error that rounding in the map may leave in a criterion.
  [[nodiscard]] double least_unit() const { return least_unit_; }
  /// The rows of least total cost that bring the base to full rank.
  [[nodiscard]] const std::vector<Index>& cheapest_basis() const { return cheapest_basis_; }
  /// Their cost.
  [[nodiscard]] double least_budget() const;

  /// The lower triangular W that whitens `base` plus the runs `added`; nothing if that is singular.
  [[nodiscard]] std::optional<Matrix> whitener(const Vector& added, const Matrix& base, Monitor& monitor) const;
  /// The criterion of that matrix, divided by `unit`.
  [[nodiscard]] double value(const Vector& added, const Matrix& base, Monitor& monitor) const;
  /// The objective at the design z, or 0 if that is singular. Unlike `value`, it does not square the condition number.
  [[nodiscard]] double merit(const Counts& z, Monitor& monitor) const;
  /// |map v|^2 for every row, in its own coordinates.
  [[nodiscard]] Vector squared_norms(const Matrix& map, Monitor& monitor) const;

 private:
  void find_cheapest_basis(Monitor& monitor);
  [[nodiscard]] double value_at(const Matrix& whitener, Monitor& monitor) const;

  Rows pool_;
  Rows prior_;
  exchange::Limits limits_;
  std::vector<Index> order_;
  std::vector<Index> cheapest_basis_;
  Matrix map_;
  Matrix white_prior_;
  Matrix base_;
  Definition definition_;
  double least_unit_ = 0;
};

}  // namespace specround::experiment
