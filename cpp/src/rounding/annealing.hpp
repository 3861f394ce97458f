#pragma once

#include "rounding/task.hpp"

namespace specround {

/// Moves z to a deep minimum of the potential of the two-sided search, by way of fractional points.
///
/// If each item is taken independently with probability y_i, the expected potential is to second order
/// Phi(y) + sum of c_i y_i (1 - y_i) / 2, where c_i is the curvature of Phi along item i. Phi is convex and the sum is
/// concave. A heavy ball descends in the cube while the weight of the sum rises to 1, so the items settle at 0 or 1 a
/// few at a time, and those still between make up for them.
Counts anneal(const Fractional& fractional, const RoundingTask& task, const Counts& z, Index n_steps);

}  // namespace specround
