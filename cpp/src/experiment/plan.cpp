#include "experiment/plan.hpp"

#include <algorithm>
#include <cmath>

namespace specround::experiment {
namespace {

// Work is counted in entries of the price table, each of which takes about a nanosecond to price and update.
constexpr double kWork = 5e8;
constexpr double kMostEffort = 1e6;

Index whole(double count) { return static_cast<Index>(std::ceil(count)); }

}  // namespace

exchange::SearchOptions plan_search(const WorkingSet& set, const Vector& x, double effort) {
  effort = std::min(effort, kMostEffort);
  const Criterion criterion = set.model().criterion();
  const bool is_smooth = criterion != Criterion::kE && criterion != Criterion::kG;
  exchange::SearchOptions plan;
  exchange::WalkOptions& walk = plan.walk;
  walk.favourites = support_of(x);
  walk.n_removable = 96;
  walk.n_addable = 256;
  walk.max_moves = 400;
  walk.patience = is_smooth ? 100 : criterion == Criterion::kE ? 30 : 3;
  walk.kick = is_smooth ? 6 : 0;
  walk.drift = is_smooth ? 0 : kInfinity;
  walk.max_idle_lists = is_smooth ? 10 : criterion == Criterion::kE ? 25 : 200;

  const auto n = static_cast<double>(set.items().dimension());
  const double n_rows = std::min<double>(walk.n_removable, x.cwiseMin(1).sum());
  const double n_slots = std::min<double>(set.size(), n_rows + walk.n_addable);
  const double list_work = n * n * (set.size() / 4.0 + 4 * n) + 1e5;
  const double move_work =
      (n_rows + n + 10) * n_slots * (criterion == Criterion::kD ? 1 : 2) + 2000 + list_work / (1 + walk.patience);
  plan.move_budget = whole(effort * kWork / move_work);
  plan.min_walks = effort > 0 ? 2 : 1;
  plan.max_walks = effort > 0 ? whole(1000 * effort) : 1;
  plan.agreement = whole(5 * effort);
  return plan;
}

Index plan_enumeration(const WorkingSet& set, double effort) {
  const auto n = static_cast<double>(set.items().dimension());
  const double design_work = 3000 + n * n * (n + static_cast<double>(set.size()));
  return whole(kWork * std::clamp(effort, 0.01, kMostEffort) / 4 / design_work);
}

}  // namespace specround::experiment
