// One-sided roundings, improved by the exchange search.
#pragma once

#include "exchange/search.hpp"
#include "rounding/task.hpp"

namespace specround {

/// The exchange search for a high least eigenvalue relative to M(x), over the support of x. The back end's objective is
/// the reciprocal of that eigenvalue.
class Climber {
 public:
  /// Refers to the back end and the task. `options` gives the size and number of the lists of one climb.
  Climber(exchange::Backend& backend, const RoundingTask& task, Counts kept, exchange::WalkOptions options);

  /// The best that it finds within the budget, or nothing. It is content with a least eigenvalue of `enough`.
  exchange::Solution climb(const Counts& start, double budget, double enough);

  /// Asks for ever smaller budgets, while the least eigenvalue stays at `goal`. No climb is asked for more than
  /// `largest_cut` of the cost.
  void cut_cost(Counts& z, double goal, double largest_cut, Index max_climbs);

 private:
  exchange::Solution climb(const Counts& start, double budget, double enough, Monitor& monitor);

  exchange::Backend& backend_;
  const RoundingTask& task_;
  exchange::Limits limits_;
  exchange::WalkOptions options_;
};

/// On dense matrices, lowers the cost of z, keeping M(z) >= goal M(x).
void lower_cost(const Fractional& fractional, const RoundingTask& task, double goal, Counts& z);

/// On dense matrices, brings the cost of z within the budget, and raises the least eigenvalue of M(z) relative to M(x).
void raise_within(const Fractional& fractional, const RoundingTask& task, double budget, Counts& z);

}  // namespace specround
