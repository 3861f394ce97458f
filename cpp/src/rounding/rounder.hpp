#pragma once

#include <memory>

#include "rounding/task.hpp"

namespace specround {

/// The least and greatest eigenvalues of M(z) relative to M(x).
struct Extremes {
  double lower = 1;
  double upper = 1;
};

/// The steps of rounding, on dense or on sparse linear algebra.
class Rounder {
 public:
  virtual ~Rounder() = default;

  /// Of M(x).
  [[nodiscard]] virtual Index rank() const = 0;

  /// M(z) >= (1 - 2 eps) M(factor x).
  virtual Sample round_approximately(double factor) = 0;
  /// M(z) >= M(x).
  virtual Sample round_exactly() = 0;

  /// Lowers the cost, keeping M(z) >= goal M(x).
  virtual void polish(Counts& z, double goal) = 0;
  /// Brings the cost within the budget, and then raises the least eigenvalue.
  virtual void fit(Counts& z, double budget) = 0;
  /// Lowers the two-sided error, and returns the number of moves.
  virtual Index balance(Counts& z) = 0;

  /// Computed from the inputs and z alone. The rank must not be zero. After a stop the two may only enclose the
  /// spectrum, and then `goal` is tried as the lower one.
  virtual Extremes certify(const Counts& z, double goal) = 0;
};

/// Both refer to their arguments.
std::unique_ptr<Rounder> dense_rounder(const Items& items, const RoundingTask& task);
std::unique_ptr<Rounder> sparse_rounder(const Graph& graph, const RoundingTask& task);

}  // namespace specround
