// Walks that see a row cache and answer to the whole pool. What they return is over the pool, fixed rows included.
#pragma once

#include "experiment/plan.hpp"
#include "experiment/row_cache.hpp"

namespace specround::experiment {

/// Improves a start on the set. The walk goes in legs, between which it refreshes its own copy of the set.
exchange::Solution walk_pool(RowCache set, Counts start, const Plan& plan, Random& random, Monitor& monitor);

/// Descends from a design until no swap with any row of the pool improves it. The criterion must be smooth.
exchange::Solution descend_pool(RowCache set, exchange::Solution design, double goal, Random& random, Monitor& monitor);

}  // namespace specround::experiment
