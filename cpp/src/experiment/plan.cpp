#include "experiment/plan.hpp"

#include <algorithm>
#include <cmath>

namespace specround::experiment {
namespace {

// Work is counted in entries of the price table, each of which takes about a nanosecond to price and update. This much
// is allowed for each unit of effort, and a little more so that an effort of 0 still gets out of poor local optima.
constexpr double kWork = 7.5e8;
constexpr double kLeastEffort = 0.04, kMostEffort = 1e6;
// Unasked, branch and bound may add this share to it.
constexpr double kBranchingShare = 0.25;
// At an effort of 1 the search ends early once so many walks have found the best value.
constexpr double kAgreement = 6;
// A walk that gains this share on one list is still in its first descent, which no lack of work should cut short.
constexpr double kClearProgress = 2e-3;
// Walks on a problem that is far too small to use up the work.
constexpr double kMostWalks = 200;
// A walk on a row cache that lacks the best rows asks the pool for them this often before it gives up.
constexpr double kLegs = 4;
// A pass over the pool is charged no more than this, so on a huge pool the time grows and the walks do not dwindle.
constexpr double kDearestPass = kWork / 40;
// The gap to ask of the relaxation at an effort of 1, for a smooth criterion and for one with kinks. Whole runs usually
// leave a far larger one. Beyond so many multiply-adds it settles for ever looser bounds.
constexpr double kSmoothGap = 1e-4, kKinkedGap = 1e-3, kAmpleWork = 4e9;

Index whole(double count) { return static_cast<Index>(std::ceil(count)); }

/// A walk at an effort of 1. Where prices are exact, a long tabu search and a kick serve best. Otherwise
/// each list has a new surrogate, which is kick enough, and what is needed is many lists.
exchange::WalkOptions usual_walk(const Model& model) {
  exchange::WalkOptions walk{.n_removable = 96, .n_addable = 256, .free_progress = kClearProgress, .blur = 2.5};
  if (!model.has_exact_prices()) {
    walk.patience = model.probes_pool() ? 8 : 10;
    walk.max_idle_lists = model.probes_pool() ? 100 : 40;
    walk.drift = kInfinity;
  } else {
    walk.patience = 80;
    walk.max_idle_lists = 10;
    walk.kick = 10;
    walk.n_partners = 96;
  }
  return walk;
}

double count_kernels(const Model& model) {
  return model.objective()->pricing() == objectives::Pricing::kDeterminant ? 1 : 2;
}

/// A list that ends for want of patience has made about this many moves.
double moves_on_list(const exchange::WalkOptions& walk) { return 2 * static_cast<double>(walk.patience); }

/// The work of pricing one row against `n_held` others.
double scan_work(const Model& model, double n_held) {
  const auto n = static_cast<double>(model.pool().dimension());
  return 30 + count_kernels(model) * (n + n_held) * (n / 12 + 1);
}

/// The work of one list, for a design with so many distinct rows. The constants are fitted to measured times.
double list_work(const RowCache& set, const exchange::WalkOptions& walk, double n_distinct) {
  const auto m = static_cast<double>(set.size()), n = static_cast<double>(set.items().dimension());
  const double n_rows = std::min(static_cast<double>(walk.n_removable), n_distinct);
  const double n_slots = std::min(m, n_rows + static_cast<double>(walk.n_addable));
  const double n_kernels = count_kernels(set.model());
  const double entries_an_item = static_cast<double>(set.limits().linear.rows.size()) / m;

  const double table = n_kernels * (n_rows + n / 2 + 10) * n_slots;
  const double penalties = entries_an_item * (n_rows + 20) * n_slots;
  const double inverse = 2 * n * n + 2000;
  const double pricing = (n_kernels * n * n / 10 + 30) * (m + n_distinct);
  const double partners = walk.n_partners > 0 ? scan_work(set.model(), n_rows) * m + 3e5 : 0;
  const double factoring = 2 * n * n * n + 5e4;
  return moves_on_list(walk) * (table + penalties + inverse) + pricing + partners + factoring;
}

}  // namespace

convex::Options plan_relaxation(const Model& model, double effort) {
  const bool has_kinks = model.objective()->cone() != nullptr || model.probes_pool();
  return {.tol = (has_kinks ? kKinkedGap : kSmoothGap) / std::clamp(effort, 0.03, 10.0),
          .ample_work = kAmpleWork * std::max(effort, 0.3)};
}

Plan plan_search(const RowCache& set, const Vector& x, double effort) {
  effort = std::min(effort, kMostEffort) + kLeastEffort;
  exchange::WalkOptions walk = usual_walk(set.model());
  walk.favourites = support_of(x);
  walk.max_idle_lists = whole(static_cast<double>(walk.max_idle_lists) * std::sqrt(effort));

  // However large the problem, each of the first two walks gets a few lists, and more where the surrogate varies.
  const double n_distinct = x.cwiseMin(1).sum(), work = list_work(set, walk, n_distinct);
  const double n_lists = effort * kWork / work;
  walk.max_lists = whole(std::max(n_lists / 2, walk.kick > 0 ? 3 + 7 * effort : 10 + 50 * effort));

  const Model& model = set.model();
  const double pass_work =
      scan_work(model, model.has_exact_prices() ? n_distinct : 0) * static_cast<double>(model.pool().size());
  return {.search = {.walk = walk,
                     .min_walks = 2,
                     .max_walks = whole(kMostWalks * effort),
                     .move_budget = whole(n_lists * moves_on_list(walk)),
                     .agreement = whole(kAgreement * effort)},
          .leg_lists = whole(static_cast<double>(walk.max_idle_lists) / kLegs),
          .pass_moves = whole(std::min(pass_work, kDearestPass) / work * moves_on_list(walk))};
}

exchange::WalkOptions plan_descent() {
  return {.n_addable = 256, .n_partners = 192, .is_thorough = true, .max_idle_lists = 2};
}

double plan_branching(double effort) {
  return kBranchingShare * kWork * (std::min(effort, kMostEffort) + kLeastEffort);
}

double effort_of(double work) { return work / kWork; }

}  // namespace specround::experiment
