// Rounding by continuation, for graphs on which single exchanges are too slow to matter.
#pragma once

#include "edges/allocation.hpp"
#include "edges/problem.hpp"
#include "exchange/limits.hpp"

namespace specround::edges {

/// Moves x, in so many steps, to a good point of the set that is nearly whole and holds the skeleton. The potentials
/// are those of the relaxation, if it has any. Returns nothing if a stop comes before x is much harder.
Vector harden(const Problem& problem, const FeasibleSet& set, const Counts& skeleton, const Vector& x,
              Matrix potentials, Index n_steps, Monitor& monitor);

/// Exchanges the edges that z has beyond the skeleton, until the rows are met or that seems hopeless. It keeps as close
/// to x as it can, and needs no linear algebra.
Counts meet_rows(const exchange::Limits& limits, const Counts& skeleton, const Counts& z, const Vector& x,
                 Random& random, Monitor& monitor);

}  // namespace specround::edges
