// A primal-dual interior-point method with Mehrotra's predictor and corrector.
#pragma once

#include <vector>

#include "convex/cone.hpp"
#include "convex/curved.hpp"
#include "convex/newton.hpp"
#include "convex/restricted.hpp"

namespace specround::convex {

/// A dual point of a restricted problem.
struct Multipliers {
  Vector scalars;             ///< Of the rows, then of the smooth functions.
  std::vector<Matrix> cones;  ///< A factor F of each Y = F F^T.
};

/// The inequality <F F^T, S> >= weight t, with F = factor. Every S at which the pieces reach the level t meets it.
struct Inequality {
  Matrix factor;
  double weight = 0;
};

/// An iterate that follows the central path of a restricted problem. x stays strictly within its bounds; everything
/// else holds only in the limit.
class Path {
 public:
  /// Starts from x, which is strictly within its bounds, and near `guess`, with slacks of relative size `margin` or
  /// more. If the level has no floor, it starts just below what x reaches. `cost_in_hand` is added to the objective.
  Path(Restricted problem, Vector x, const Multipliers& guess, double margin, double cost_in_hand);

  /// Takes one step. Returns false if rounding allows no more, and then only the const methods may be called.
  bool step();

  [[nodiscard]] Vector x() const { return slacks_.head(n_); }
  [[nodiscard]] double objective() const { return cost_in_hand_ + problem_.costs.dot(slacks_.head(n_)); }
  /// The complementarity plus the residuals, in units of the objective.
  [[nodiscard]] double error() const { return gap_ + residuals_; }
  [[nodiscard]] Multipliers multipliers() const;
  /// The sum of the pieces' tangents, weighted by their multipliers.
  [[nodiscard]] Inequality summed_tangents() const;
  /// About how many multiply-adds a step takes.
  [[nodiscard]] double step_work() const;

 private:
  /// A search direction, with the longest steps that stay inside.
  struct Direction {
    Vector slacks;
    Vector duals;
    Vector y;
    std::vector<Cone::Change> cones;
    Steps steps;
  };

  [[nodiscard]] double reach(const Matrix& whitener) const;
  [[nodiscard]] Vector starting_slacks(const Vector& x, double margin) const;
  void evaluate(const Vector& x);
  Vector reduced_costs();
  void measure(const Vector& reduced_costs);
  void factor();
  [[nodiscard]] Direction direction(double mu, const Direction* predicted) const;
  [[nodiscard]] Steps longest_steps(const Direction& move) const;
  [[nodiscard]] double next_mu(const Direction& predicted) const;
  static void discount(Direction& predicted);
  void advance(const Direction& move);

  [[nodiscard]] Index n_inequalities() const { return surpluses_.size() - problem_.n_equalities; }
  [[nodiscard]] double degree() const;

  Restricted problem_;
  double cost_in_hand_;
  Index n_;  // The number of variables.

  // The iterate.
  Vector slacks_;  // x, then upper - x, then the slacks of the inequalities.
  Vector duals_;   // Their multipliers.
  Vector y_;       // The multipliers of the rows and the smooth functions; those of inequalities repeat `duals_`.
  std::vector<Cone> cones_;

  // The problem as seen from there.
  Matrix matrix_;  // S
  Curved curved_;
  Vector surpluses_;  // By how much each row and smooth function is met.
  Matrix jacobian_;   // Their gradients, in columns.
  Vector pull_;       // costs - jacobian y
  double gap_ = 0;
  double residuals_ = 0;
  NewtonSystem system_;
};

}  // namespace specround::convex
