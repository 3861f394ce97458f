// The convex relaxation of edge selection, by a first-order method at one sparse factorisation a step.
#pragma once

#include "edges/allocation.hpp"
#include "edges/problem.hpp"
#include "support/monitor.hpp"

namespace specround::edges {

struct RelaxationOptions {
  double tolerance = 0;  ///< The method ends once the value is within this share of the bound, or when it stalls,
  double max_steps = 0;  ///< or after so many steps. A step on a nearly dense factor counts as several.
};

/// In the caller's units.
struct Relaxation {
  Vector x;                 ///< Fixed edges included.
  double value = 0;         ///< To about eight digits; NaN if a stop came before there was one.
  double bound = 0;         ///< Proved, however early the method ends.
  bool is_stopped = false;  ///< Whether the monitor ended it.
};

/// Optimises over x = fixed + y, where `allocate` stands for the limits on y. `free` is 1 on the edges that may be
/// added and 0 elsewhere; with the fixed ones they connect what they must. One step is made even when the time is up.
Relaxation relax(const Problem& problem, const Vector& free, const Allocator& allocate,
                 const RelaxationOptions& options, Monitor& monitor);

}  // namespace specround::edges
