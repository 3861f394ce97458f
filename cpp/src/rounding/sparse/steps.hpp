// The steps of rounding on sparse factorisations. Each moves many edges at a time and then factors again.
#pragma once

#include "rounding/rounder.hpp"
#include "rounding/sparse/pencil.hpp"

namespace specround {

/// The edges in ascending order of their ranks, with ties at random.
std::vector<Index> ascending(std::vector<std::pair<double, Index>> ranked, Random& random);

/// The swap process in leaps of time, within which every edge flips independently at the paper's rate. It ends with
/// L_y (1 - 2 eps) <= L_z, shown by a factorisation.
Sample leap(const Graph& graph, const Vector& y, const RoundingTask& task);

/// Removes edges that are not `kept`, cheapest loss for its cost first, while the shift stays below the spectrum and
/// until the cost is within the budget.
void prune(Pencil& pencil, const RoundingTask& task, const Counts& kept, double shift, double budget, Counts& z);

/// Adds the edges that raise the barrier most for their cost, while they fit in the budget.
void fill(Pencil& pencil, const RoundingTask& task, double budget, Counts& z);

/// The exchange search, for as many lists as its work allows: it lowers the cost while the spectrum stays above `goal`,
void lower_by_swaps(const Graph& graph, Pencil& pencil, const RoundingTask& task, double goal, Counts& z);
/// or raises the spectrum of a z that is within the budget.
void raise_by_swaps(const Graph& graph, Pencil& pencil, const RoundingTask& task, double budget, Counts& z);

/// The search of `balance_two_sided`, as a descent in batches. Returns the number of moves.
Index balance_in_batches(const Graph& graph, Pencil& pencil, const RoundingTask& task, Counts& z);

}  // namespace specround
