// One-sided roundings, improved by the exchange search.
#pragma once

#include "rounding/task.hpp"

namespace specround {

/// Lowers the cost of z, keeping M(z) >= goal M(x).
void lower_cost(const Fractional& fractional, const RoundingTask& task, double goal, Counts& z);

/// Brings the cost of z within the budget, and raises the least eigenvalue of M(z) relative to M(x).
void raise_within(const Fractional& fractional, const RoundingTask& task, double budget, Counts& z);

}  // namespace specround
