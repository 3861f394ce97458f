// Branch and bound, for every objective, under a budget, repeat limits and linear rows.
#pragma once

#include <optional>

#include "branch/problem.hpp"

namespace specround::branch {

/// A design this near to a bound meets it: only rounding error is left.
inline constexpr double kClosedGap = 5e-10;

struct Options {
  /// The tree is grown until the best merit is within this share of the bound. With none, only while that looks to be
  /// within reach of `work`.
  std::optional<double> gap;
  double work = 0;  ///< In rough nanoseconds, reckoned from the sizes alone.
  /// Given a gap, this is asked now and then for a better design, with the work that it may spend. May be empty.
  std::function<Candidate(double work)> search;
  /// Is told the best merit and the bound as they change.
  std::function<void(double merit, double bound)> report = [](double, double) {};
};

struct Proof {
  Candidate best;
  double bound = kInfinity;  ///< No design that meets the limits has a greater merit.

  /// Whether the best design is optimal, or else none meets the limits.
  [[nodiscard]] bool is_complete() const { return bound * (1 - kClosedGap) <= best.merit * (1 + convex::kRounding); }
};

/// Whether a gap is asked for, or else the work would take the tree well past its root.
bool may_pay(const Items& items, const Options& options);

/// Improves a design and a bound. `x` is the solution of the relaxation, without the fixed items. Unless it is stopped,
/// the result does not depend on the number of threads.
Proof prove(const Problem& problem, const Vector& x, Proof proof, const Options& options, Monitor& monitor);

}  // namespace specround::branch
