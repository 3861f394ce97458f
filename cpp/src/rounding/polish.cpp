#include "rounding/polish.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "exchange/dense_backend.hpp"
#include "exchange/search.hpp"
#include "items/span.hpp"

namespace specround {
namespace {

// A polish asks for this share off the cost at first, and for half as much after each failure, down to the least.
constexpr double kFirstCut = 0.08;
constexpr double kLeastCut = 0.002;
// Keeps a polished answer clear of its goal by more than the certificate's rounding error.
constexpr double kClearance = 1e-10;
// An item at a smaller angle than this to the span of others would leave their matrix singular in floating point.
constexpr double kLeastAngle = 1e-5;
// The multiply-adds that one walk may spend on pricing, which decides how many lists it opens.
constexpr double kWalkWork = 2e9;

// The exchange search for a high least eigenvalue relative to M(x), over the support of x.
class Climber {
 public:
  Climber(const Fractional& fractional, const RoundingTask& task, Counts kept)
      : task_(task),
        whitened_(fractional.items.transformed(fractional.map)),
        backend_(*whitened_, {}, exchange::smallest_eigenvalue(Matrix::Identity(fractional.rank(), fractional.rank()))),
        limits_{.least = std::move(kept), .most = round_up(task.x), .costs = {task.costs.begin(), task.costs.end()}} {
    const Index n = fractional.rank();
    const double list_work = static_cast<double>(n * n) * static_cast<double>(task.x.size() + (4 * n));
    options_.n_removable = std::max(options_.n_removable, n);
    options_.n_addable = std::max(options_.n_addable, n);
    options_.patience = 30;
    options_.kick = 3;
    options_.drift = 0.05;
    options_.max_idle_lists = task.steps(10);
    options_.max_lists = task.steps(std::clamp(kWalkWork / list_work, 5.0, 60.0));
  }

  // The best that it finds within the budget, or nothing. It is content with a least eigenvalue of `enough`.
  exchange::Solution climb(const Counts& start, double budget, double enough) {
    limits_.budget = budget - task_.cost(limits_.least);
    options_.goal = 1 / enough;
    if (limits_.budget < 0) return {};
    return exchange::improve(backend_, limits_, start, options_, task_.random, task_.monitor);
  }

 private:
  const RoundingTask& task_;
  std::unique_ptr<Items> whitened_;
  exchange::DenseBackend backend_;
  exchange::Limits limits_;
  exchange::WalkOptions options_;
};

double cheapest_removal(const RoundingTask& task, const Counts& z) {
  double cheapest = kInfinity;
  for (Index i = 0; i < task.x.size(); ++i) {
    if (z[i] != 0 && task.is_open(i) && task.costs[i] > 0) cheapest = std::min(cheapest, task.costs[i]);
  }
  return cheapest;
}

// The kept items, and the cheapest others that complete their rank.
Counts cheapest_basis(const Fractional& fractional, const RoundingTask& task, Counts kept) {
  Span span(fractional.rank());
  for (const Index i :
       span.extend(fractional.items, fractional.map, task.cheapest_first(kept), {.angle = kLeastAngle})) {
    kept[i] = 1;
  }
  return kept;
}

void cut_cost(Climber& climber, const RoundingTask& task, double goal, Counts& z) {
  for (double share = kFirstCut; !task.monitor.should_stop();) {
    const double cost = task.cost(z);
    task.monitor.report({.stage = "polish", .value = cost});
    const double least_cut = std::max(cheapest_removal(task, z), kLeastCut * cost);
    const double cut = std::max(share * cost, least_cut);
    exchange::Solution found = climber.climb(z, cost - cut, goal + kClearance);
    if (found.reaches(1 / (goal + kClearance)) && task.cost(found.counts) < cost) {
      z = std::move(found.counts);
    } else if (cut > least_cut) {
      share /= 2;
    } else {
      return;
    }
  }
}

}  // namespace

void lower_cost(const Fractional& fractional, const RoundingTask& task, double goal, Counts& z) {
  if (fractional.rank() == 0 || task.monitor.should_stop()) return;
  const Counts kept = task.kept_within(kInfinity);
  if (goal < 1 || std::ranges::count(kept, 1) == 0) {
    Climber climber(fractional, task, kept);
    cut_cost(climber, task, goal, z);
    return;
  }
  // At a goal of 1 the items with x = 1 cancel from both sides. Left in, they would pin eigenvalues to the goal.
  RoundingTask rest = task;
  rest.x -= as_weights(kept);
  std::ranges::transform(z, kept, z.begin(), std::minus{});
  lower_cost(Fractional(fractional.items, rest.x, task.monitor), rest, goal, z);
  std::ranges::transform(z, kept, z.begin(), std::plus{});
}

void raise_within(const Fractional& fractional, const RoundingTask& task, double budget, Counts& z) {
  const Counts kept = task.kept_within(budget);
  std::ranges::transform(z, kept, z.begin(), [](Index a, Index b) { return std::max(a, b); });
  if (fractional.rank() == 0 || task.monitor.should_stop()) return;
  Climber climber(fractional, task, kept);
  exchange::Solution found = climber.climb(z, budget, kInfinity);
  // A tight budget may leave no way to trim the start without losing rank.
  if (found.counts.empty()) found = climber.climb(cheapest_basis(fractional, task, kept), budget, kInfinity);
  if (!found.counts.empty()) z = std::move(found.counts);
}

}  // namespace specround
