// The solver of the dense relaxations. Each round restricts the `Program` to a `WorkingSet`, follows the central `Path`
// of that `Restriction`, and prices every item for a `Certificate`, which proves a bound and tells what to take in.
#pragma once

#include <functional>

#include "convex/first_guess.hpp"

namespace specround::convex {

struct Options {
  double tol = 1e-4;  ///< The solve ends at this relative gap.
  /// Beyond this many multiply-adds the tolerance widens with their square, so that a solve that crawls hands over
  /// its bound.
  double ample_work = kInfinity;
  Hint hint;
  /// Given a point after each round, returns further rows that it misses. May be empty.
  std::function<LinearRows(const Vector& x)> separate;
  /// Told the value and the bound before every step, it ends the solve by returning true.
  std::function<bool(double value, double bound)> stop = [](double, double) { return false; };
};

enum class Status : char { kConverged, kStopped, kStalled, kInfeasible };

/// The best feasible point that was found, or else the latest, and a proved bound on the optimum.
struct Relaxation {
  Vector x;
  double value = 0;
  double bound = 0;
  double violation = kInfinity;  ///< The largest share by which x misses a row or a requirement.
  Status status = Status::kStalled;
  Vector reduced_costs;  ///< From the round that proved the bound, as are the multipliers of the rows.
  Vector multipliers;
};

/// The result does not depend on the monitor's seed.
Relaxation solve(Statement statement, const Options& options, Monitor& monitor);

}  // namespace specround::convex
