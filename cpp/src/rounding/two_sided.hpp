#pragma once

#include "rounding/task.hpp"

namespace specround {

/// Lowers max(1 - lower, upper - 1, |cost / c.x - 1|), and returns the number of moves. A short tabu search over single
/// additions and removals gives a first answer, annealing finds a deeper valley, and a longer search explores that.
///
/// The search descends on tr (Z - (1 - w) I)^-1 + tr ((1 + w) I - Z)^-1, where Z is M(z) whitened by M(x) and the cost
/// ratio is one more eigenvalue of it. Each round sets the half-width w a little above the error, prices every item,
/// and then moves among the cheapest few, whose prices follow by rank-one updates.
Index balance_two_sided(const Fractional& fractional, const RoundingTask& task, Counts& z);

/// For each listed item, a row of v^T G v and v^T G^2 v at the lower barrier, and then at the upper. The map leads to
/// the eigenbasis of Z - I, whose eigenvalues are the deviations.
Matrix barrier_forms(const Items& items, ConstMatrixRef map, Indices listed, const Vector& deviations, double width,
                     Monitor& monitor);

/// Adds to each price the change in tr G when `side sign v v^T` is added to the inverse of G, given v^T G v and
/// v^T G^2 v. The price becomes infinite where that would all but cross the barrier.
void add_barrier_prices(double side, const Eigen::ArrayXd& signs, ConstVectorRef forms, ConstVectorRef squares,
                        Eigen::ArrayXd& prices);

}  // namespace specround
