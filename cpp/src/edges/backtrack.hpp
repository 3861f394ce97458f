#pragma once

#include "edges/problem.hpp"
#include "exchange/limits.hpp"

namespace specround::edges {

/// A choice that connects what it must and meets the budget and every row, or an empty one if none is found in `work`
/// visits to edges and coefficients. It is for rows that admit too few choices for a walk to come across one.
Counts backtrack(const Problem& problem, const exchange::Limits& limits, const Counts& guide, double work,
                 Random& random, Monitor& monitor);

}  // namespace specround::edges
