#pragma once

#include "convex/solve.hpp"

namespace specround::convex {

/// Keeps the best point and the best bound of a solve.
class Incumbent : public Relaxation {
 public:
  Incumbent(const Program& program, double tol);

  /// Considers a point, at which the pieces reach `level`, and a bound. Returns their gap or its violation.
  double offer(const Vector& point, double level, double proved);
  [[nodiscard]] bool is_refuted() const { return program_.minimises_cost ? bound == kInfinity : bound < 0; }
  /// Whether the point is feasible, and within this share of the bound.
  [[nodiscard]] bool is_within(double share) const;
  /// An objective below this counts as none, for a gap relative to 0 never closes.
  [[nodiscard]] double negligible() const { return negligible_; }
  /// Rids a maximiser of the traces that kept it interior, if that leaves it as good as was asked.
  void make_sparse(const Vector& gains);

 private:
  [[nodiscard]] double excess(const Vector& point) const;

  const Program& program_;
  double tol_;
  double allowed_;  // The violation that counts as none.
  double negligible_ = std::numeric_limits<double>::min();
};

}  // namespace specround::convex
