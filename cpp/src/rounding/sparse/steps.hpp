// The steps of rounding on sparse factorisations. Each moves many edges at a time and then factors again.
#pragma once

#include "rounding/rounder.hpp"
#include "rounding/sparse/pencil.hpp"

namespace specround {

/// The swap process in leaps of time, within which every edge flips independently at the paper's rate. It ends with
/// L_y (1 - 2 eps) <= L_z, shown by a factorisation.
Sample leap(const Graph& graph, const Vector& y, const RoundingTask& task);

/// Removes edges that are not `kept`, cheapest loss for its cost first, while the shift stays below the spectrum and
/// until the cost is within the budget.
void prune(Pencil& pencil, const RoundingTask& task, const Counts& kept, double shift, double budget, Counts& z);

/// Adds the edges that raise the barrier most for their cost, while they fit in the budget.
void fill(Pencil& pencil, const RoundingTask& task, double budget, Counts& z);

/// The search of `balance_two_sided`, as a descent in batches. Returns the number of moves.
Index balance_in_batches(const Graph& graph, Pencil& pencil, const RoundingTask& task, Counts& z);

}  // namespace specround
