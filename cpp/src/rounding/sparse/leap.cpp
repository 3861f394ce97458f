#include <algorithm>
#include <cmath>

#include "rounding/sparse/steps.hpp"

namespace specround {
namespace {

// The barrier stands below the spectrum by this share of the way that is left to the goal, and by at least this
// share of eps.
constexpr double kGapShare = 0.2;
constexpr double kLeastGap = 0.15;
// The worst direction gains edges at the rate 2 / gap, so a leap of this many gaps brings it one or two.
constexpr double kLeap = 0.75;
// After so many leaps nothing more is removed, which makes sure that the process ends.
constexpr Index kLeapsWithRemovals = 200;

}  // namespace

Sample leap(const Graph& graph, const Vector& y, const RoundingTask& task) {
  if (task.monitor.should_stop()) return {.z = round_up(y)};
  Sample sample{.z = sample_independently(y, task.random)};
  Pencil pencil(graph, y, task.monitor);
  const double goal = task.options.goal();
  const double k = static_cast<double>(y.size()) + (2 * static_cast<double>(pencil.rank()) / task.options.eps);
  const auto gap_at = [&](double floor) { return std::max(kLeastGap * task.options.eps, kGapShare * (goal - floor)); };

  double floor = 0;  // Within a gap of the least eigenvalue.
  for (Index n_leaps = 0; !task.monitor.should_stop(); ++n_leaps) {
    const Vector z = as_weights(sample.z);
    for (double next = std::min(goal, floor + gap_at(floor)); !task.monitor.is_overdue() && pencil.factor(z, next);) {
      if (next == goal) return sample;
      floor = next;
      next = std::min(goal, floor + gap_at(floor));
    }
    while (!task.monitor.should_stop() && !pencil.factor(z, floor - gap_at(floor)) && floor > 0) {
      floor = std::max(0.0, floor - gap_at(floor));
    }
    if (task.monitor.stopped()) break;

    const double duration = kLeap * gap_at(floor);
    const Vector scores = 2 * pencil.forms();
    for (const Index e : support_of(y)) {
      const bool may_go = scores[e] < 0.5 && n_leaps < kLeapsWithRemovals;
      const double rate = sample.z[e] == 0 ? y[e] * (1 + scores[e]) : may_go ? (1 - y[e]) * (1 - scores[e]) : 0;
      if (task.random.exponential() >= duration * rate) continue;
      sample.z[e] = 1 - sample.z[e];
      ++sample.n_moves;
    }
    sample.n_iter += static_cast<Index>(std::ceil(duration * k));
  }
  sample.z = round_up(y);
  return sample;
}

}  // namespace specround
