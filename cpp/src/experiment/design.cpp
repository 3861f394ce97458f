#include "experiment/design.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "exchange/search.hpp"
#include "experiment/plan.hpp"
#include "support/checks.hpp"

namespace specround {
namespace experiment {
namespace {

using exchange::Solution;

constexpr std::array kUsualStarts = {StartKind::kNearest, StartKind::kSpectral, StartKind::kSampled,
                                     StartKind::kGreedy,  StartKind::kSampled,  StartKind::kRandom};
// The times that the best design is checked against the whole pool and improved with the rows that this brings in.
constexpr int kConfirmations = 6;

/// What x adds to the fixed rows. Without an x, all rows have the same share of the budget.
Vector guide(const exchange::Limits& limits, std::span<const double> x) {
  if (x.empty()) return spread_over_budget(Vector::Ones(limits.size()), limits);
  check_values("options.x", x, limits.size(), 0);
  return (as_vector(x).cwiseMin(as_weights(limits.most)) - as_weights(limits.least)).cwiseMax(0);
}

/// What the caller's start adds to the fixed rows.
Counts given_start(const exchange::Limits& limits, Counts start) {
  if (start.empty()) return start;
  require(std::ssize(start) == limits.size(), "options.start must have ", limits.size(), " entries, got ",
          start.size());
  for (Index i = 0; i < limits.size(); ++i) {
    require(start[i] >= limits.least[i] && start[i] <= limits.most[i], "options.start[", i, "] must be in [",
            limits.least[i], ", ", limits.most[i], "], got ", start[i]);
    start[i] -= limits.least[i];
  }
  return start;
}

class Designer {
 public:
  Designer(const Model& model, const ExperimentOptions& options, Monitor& monitor)
      : options_(options),
        monitor_(monitor),
        random_(monitor.seed()),
        x_(guide(model.limits(), options.x)),
        start_(given_start(model.limits(), options.start)),
        set_(model, x_, start_, random_, monitor) {}

  std::optional<ExperimentDesign> run(std::span<const StartKind> kinds) {
    const bool is_exhaustive = enumerate();
    if (!is_exhaustive) {
      search(kinds, options_.effort);
      if (best_.counts.empty() || best_.violation > 0) search(std::array{StartKind::kCheapest}, 0);
      confirm_on_pool();
    }
    if (best_.counts.empty()) return std::nullopt;
    return ExperimentDesign{set_.expand(best_.counts), best_.value * unit(), best_.violation == 0, is_exhaustive};
  }

 private:
  [[nodiscard]] double unit() const { return set_.model().unit(); }

  bool enumerate() {
    if (!set_.is_whole_pool()) return false;
    std::optional<Solution> optimum =
        exchange::enumerate(*set_.backend(), set_.limits(), plan_enumeration(set_, options_.effort), monitor_);
    if (optimum) best_ = std::move(*optimum);
    return optimum.has_value();
  }

  void search(std::span<const StartKind> kinds, double effort) {
    Vector x = set_.restrict(x_);
    if (set_.limits().linear.size() == 0) x = spread_over_budget(x, set_.limits());
    const Index n_given = start_.empty() ? 0 : 1;
    const auto starts = [&](Index walk, Random& random) {
      if (walk < n_given) return on_set(start_);
      return make_start(kinds[(walk - n_given) % std::ssize(kinds)], set_, x, random, monitor_);
    };
    exchange::SearchOptions plan = planned(effort);
    plan.max_walks += n_given;
    plan.min_walks += n_given;
    offer(exchange::search([this] { return set_.backend(); }, set_.limits(), starts, plan, random_, monitor_));
  }

  void confirm_on_pool() {
    if (best_.counts.empty()) return;
    Counts latest = best_.counts;
    for (int round = 0; round < kConfirmations; ++round) {
      if (best_.reaches(options_.goal / unit()) || monitor_.should_stop() || !set_.grow(latest, random_)) return;
      latest.resize(set_.size());
      const Solution found =
          exchange::improve(*set_.backend(), set_.limits(), latest, planned(options_.effort).walk, random_, monitor_);
      if (found.counts.empty() || found.counts == latest) return;
      latest = found.counts;
      offer(found);
    }
  }

  [[nodiscard]] exchange::SearchOptions planned(double effort) {
    exchange::SearchOptions plan = plan_search(set_, set_.restrict(x_), effort);
    plan.walk.goal = options_.goal / unit();
    plan.report = [this](const Solution& found) {
      if (found.violation > 0 || !found.better_than(best_)) return;
      reported_ = std::min(reported_, set_.confirm(found.counts, found.value));
      monitor_.report({.stage = "improve", .value = reported_ * unit()});
    };
    return plan;
  }

  [[nodiscard]] Counts on_set(const Counts& counts) const {
    const Vector part = set_.restrict(as_weights(counts));
    return {part.begin(), part.end()};
  }

  void offer(Solution found) {
    if (found.counts.empty()) return;
    found.value = set_.confirm(found.counts, found.value);
    if (found.better_than(best_)) best_ = std::move(found);
  }

  const ExperimentOptions& options_;
  Monitor& monitor_;
  Random random_;
  Vector x_;
  Counts start_;
  WorkingSet set_;
  Solution best_;
  double reported_ = kInfinity;
};

}  // namespace

std::optional<ExperimentDesign> design(const Model& model, const ExperimentOptions& options,
                                       std::span<const StartKind> kinds, Monitor& monitor) {
  require(options.effort >= 0, "effort must be at least 0, got ", options.effort);
  if (!model.has_full_rank()) return std::nullopt;
  monitor.report({.stage = "improve"});
  return Designer(model, options, monitor).run(kinds.empty() ? kUsualStarts : kinds);
}

}  // namespace experiment

std::optional<ExperimentDesign> design_experiment(const Experiment& experiment, const ExperimentOptions& options,
                                                  const Control& control) {
  Monitor monitor(control);
  return experiment::design(experiment::Model(experiment, monitor), options, {}, monitor);
}

}  // namespace specround
