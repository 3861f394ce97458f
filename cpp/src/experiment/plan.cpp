#include "experiment/plan.hpp"

#include <algorithm>
#include <cmath>

namespace specround::experiment {
namespace {

// Work is counted in entries of the price table, each of which takes about a nanosecond to price and update. This much
// is allowed for each unit of effort, and a little more so that an effort of 0 still gets out of poor local optima.
constexpr double kWork = 8e8;
constexpr double kLeastEffort = 0.04, kMostEffort = 1e6;
// At an effort of 1 the search ends early once so many walks have found the best value.
constexpr double kAgreement = 5;
// A walk that gains this share on one list is still in its first descent, which no lack of work should cut short.
constexpr double kClearProgress = 2e-3;
// Walks on a problem that is far too small to use up the work.
constexpr double kMostWalks = 200;

Index whole(double count) { return static_cast<Index>(std::ceil(count)); }

/// A walk at an effort of 1. D, A and V are their own surrogates, so a long tabu search and a kick serve them. For E
/// and G each list has a new surrogate, which is kick enough, and what they need is many lists.
exchange::WalkOptions usual_walk(Criterion criterion) {
  exchange::WalkOptions walk{.n_removable = 96, .n_addable = 256, .blur = 2.5};
  if (criterion == Criterion::kE || criterion == Criterion::kG) {
    walk.patience = criterion == Criterion::kE ? 10 : 8;
    walk.max_idle_lists = criterion == Criterion::kE ? 40 : 100;
    walk.drift = kInfinity;
  } else {
    walk.patience = 100;
    walk.max_idle_lists = 10;
    walk.kick = 10;
  }
  return walk;
}

}  // namespace

exchange::SearchOptions plan_search(const WorkingSet& set, const Vector& x, double effort) {
  effort = std::min(effort, kMostEffort) + kLeastEffort;
  const Criterion criterion = set.model().criterion();
  exchange::WalkOptions walk = usual_walk(criterion);
  walk.free_progress = kClearProgress;
  walk.favourites = support_of(x);
  walk.max_idle_lists = whole(walk.max_idle_lists * std::sqrt(effort));

  const auto n = static_cast<double>(set.items().dimension());
  const double n_distinct = x.cwiseMin(1).sum();
  const double n_rows = std::min<double>(walk.n_removable, n_distinct);
  const double n_slots = std::min<double>(set.size(), n_rows + walk.n_addable);
  const double n_kernels = criterion == Criterion::kD ? 1 : 2;
  const double n_entries = static_cast<double>(set.limits().linear.rows.size()) / static_cast<double>(set.size());
  const double move_work = (n_kernels * (n_rows + n / 2 + 10) + n_entries * (n_rows + 20)) * n_slots + 2 * n * n + 2000;
  const double moves_a_list = 2.0 * walk.patience;
  const double list_work =
      moves_a_list * move_work + (n_kernels * n * n / 10 + 30) * (set.size() + n_distinct) + 2 * n * n * n + 5e4;
  // However large the problem, E and G need enough lists to try a range of surrogates.
  const double n_lists = std::max(effort * kWork / list_work, walk.kick > 0 ? 6 + 14 * effort : 20 + 100 * effort);
  walk.max_lists = whole(n_lists / 2);
  return {.walk = walk,
          .min_walks = 2,
          .max_walks = whole(kMostWalks * effort),
          .move_budget = whole(effort * kWork / list_work * moves_a_list),
          .agreement = whole(kAgreement * effort)};
}

Index plan_enumeration(const WorkingSet& set, double effort) {
  const auto n = static_cast<double>(set.items().dimension());
  const double design_work = 3000 + n * n * (n + static_cast<double>(set.size()));
  return whole(kWork * (std::min(effort, kMostEffort) + kLeastEffort) / 8 / design_work);
}

}  // namespace specround::experiment
