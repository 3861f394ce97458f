#include "rounding/polish.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "exchange/dense_backend.hpp"
#include "items/span.hpp"
#include "objectives/objective.hpp"
#include "support/abandon.hpp"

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

exchange::WalkOptions dense_lists(Index rank, const RoundingTask& task) {
  const double list_work = static_cast<double>(rank * rank) * static_cast<double>(task.x.size() + (4 * rank));
  exchange::WalkOptions options;
  options.n_removable = std::max(options.n_removable, rank);
  options.n_addable = std::max(options.n_addable, rank);
  options.max_lists = task.steps(std::clamp(kWalkWork / list_work, 5.0, 60.0));
  return options;
}

// A climber with what it refers to.
struct DenseClimber {
  DenseClimber(const Fractional& fractional, const RoundingTask& task, Counts kept)
      : whitened(fractional.items.transformed(fractional.map)),
        backend(
            *whitened, {},
            objectives::least_eigenvalue(Matrix::Identity(fractional.rank(), fractional.rank()))->pricer(*whitened)),
        climber(backend, task, std::move(kept), dense_lists(fractional.rank(), task)) {}

  std::unique_ptr<Items> whitened;
  exchange::DenseBackend backend;
  Climber climber;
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

}  // namespace

Climber::Climber(exchange::Backend& backend, const RoundingTask& task, Counts kept, exchange::WalkOptions options)
    : backend_(backend),
      task_(task),
      limits_{.least = std::move(kept), .most = round_up(task.x), .costs = {task.costs.begin(), task.costs.end()}},
      options_(std::move(options)) {
  options_.patience = 30;
  options_.kick = 3;
  options_.drift = 0.05;
  options_.max_idle_lists = task.steps(10);
}

exchange::Solution Climber::climb(const Counts& start, double budget, double enough) {
  return climb(start, budget, enough, task_.monitor);
}

exchange::Solution Climber::climb(const Counts& start, double budget, double enough, Monitor& monitor) {
  limits_.budget = budget - task_.cost(limits_.least);
  options_.goal = 1 / enough;
  if (limits_.budget < 0) return {};
  return exchange::improve(backend_, limits_, start, options_, task_.random, monitor);
}

void Climber::cut_cost(Counts& z, double goal, double largest_cut, Index max_climbs) {
  // A walk trims its start to the budget even after a stop. Here z is an answer already, so a stop abandons the walk.
  Monitor impatient(until_overdue(task_.monitor));
  double share = std::min(kFirstCut, largest_cut);
  const double least_share = std::min(kLeastCut, share);
  for (Index n_climbs = 0; n_climbs < max_climbs && !task_.monitor.should_stop(); ++n_climbs) {
    const double cost = task_.cost(z);
    task_.monitor.report({.stage = "polish", .value = cost});
    const double least_cut = std::max(cheapest_removal(task_, z), least_share * cost);
    const double cut = std::max(share * cost, least_cut);
    exchange::Solution found;
    try {
      found = climb(z, cost - cut, goal, impatient);
    } catch (const Abandoned&) {
      return;
    }
    if (found.reaches(1 / goal) && task_.cost(found.counts) < cost) {
      z = std::move(found.counts);
    } else if (cut > least_cut) {
      share /= 2;
    } else {
      return;
    }
  }
}

void lower_cost(const Fractional& fractional, const RoundingTask& task, double goal, Counts& z) {
  if (fractional.rank() == 0 || task.monitor.should_stop()) return;
  const Counts kept = task.kept_within(kInfinity);
  if (goal < 1 || std::ranges::count(kept, 1) == 0) {
    DenseClimber(fractional, task, kept).climber.cut_cost(z, goal + kClearance, 1, std::numeric_limits<Index>::max());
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
  DenseClimber search(fractional, task, kept);
  exchange::Solution found = search.climber.climb(z, budget, kInfinity);
  // A tight budget may leave no way to trim the start without losing rank.
  if (found.counts.empty()) found = search.climber.climb(cheapest_basis(fractional, task, kept), budget, kInfinity);
  if (!found.counts.empty()) z = std::move(found.counts);
}

}  // namespace specround
