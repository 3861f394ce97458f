#include <algorithm>
#include <cmath>

#include "rounding/sparse/steps.hpp"
#include "support/disjoint_sets.hpp"

namespace specround {
namespace {

constexpr double kCertificateTolerance = 1e-10;
// Fitting a budget prunes against a barrier that falls by this factor at a time, so many times.
constexpr double kBarrierFall = 0.8;
constexpr int kFalls = 20;

class SparseRounder final : public Rounder {
 public:
  SparseRounder(const Graph& graph, const RoundingTask& task)
      : graph_(graph), task_(task), pencil_(graph, task.x, task.monitor) {}

  [[nodiscard]] Index rank() const override { return pencil_.rank(); }

  Sample round_approximately(double factor) override { return leap(graph_, factor * task_.x, task_); }
  Sample round_exactly() override {
    return round_small_items(task_.x, task_.options.eps,
                             [&](const Vector& y, Index) { return leap(graph_, y, task_); });
  }

  void polish(Counts& z, double goal) override {
    if (task_.monitor.should_stop()) return;
    // At a goal of 1, the edges with x = 1 cancel from both sides, and would leave the matrix singular.
    Pencil pencil(graph_, (task_.x.array() * goal == 1).select(0, task_.x), task_.monitor);
    prune(pencil, task_, task_.kept_within(kInfinity), goal, 0, z);
    lower_by_swaps(graph_, pencil, task_, goal, z);
  }

  void fit(Counts& z, double budget) override {
    const Counts kept = task_.kept_within(budget);
    std::ranges::transform(z, kept, z.begin(), [](Index a, Index b) { return std::max(a, b); });
    for (int fall = 1; fall <= kFalls && task_.cost(z) > budget && !task_.monitor.should_stop(); ++fall) {
      prune(pencil_, task_, kept, std::pow(kBarrierFall, fall), budget, z);
    }
    // Then as low as keeps the rank, and last of all without regard to it.
    if (task_.cost(z) > budget) prune(pencil_, task_, kept, kCertificateTolerance, budget, z);
    if (task_.cost(z) > budget || !pencil_.factor(as_weights(z), kCertificateTolerance)) z = cheapest_forest(kept);
    if (task_.cost(z) > budget) prune(pencil_, task_, kept, -1, budget, z);
    task_.trim(z, budget);
    if (pencil_.rank() > 0) fill(pencil_, task_, budget, z);
    raise_by_swaps(graph_, pencil_, task_, budget, z);
  }

  Index balance(Counts& z) override { return pencil_.rank() > 0 ? balance_in_batches(graph_, pencil_, task_, z) : 0; }

  Extremes certify(const Counts& z, double goal) override {
    const Vector weights = as_weights(z);
    const std::vector<Index> chosen = support_of(weights);
    const double ceiling = chosen.empty() ? 0 : 1 / task_.x(chosen).minCoeff();
    double lower = pencil_.least_eigenvalue(weights, 0, kCertificateTolerance, task_.random);
    const double shift = goal - kCertificateTolerance;
    if (task_.monitor.stopped() && lower < shift && pencil_.factor(weights, shift)) lower = shift;
    return {.lower = lower,
            .upper = -pencil_.least_eigenvalue(-weights, -ceiling, kCertificateTolerance, task_.random)};
  }

 private:
  // The kept edges, and the cheapest others that complete their rank.
  [[nodiscard]] Counts cheapest_forest(Counts kept) const {
    DisjointSets components(graph_.n_nodes);
    for (const Index e : task_.cheapest_first(kept)) {
      if (graph_.weight(e) > 0 && components.unite(graph_.edges[e][0], graph_.edges[e][1])) kept[e] = 1;
    }
    return kept;
  }

  const Graph& graph_;
  const RoundingTask& task_;
  Pencil pencil_;
};

}  // namespace

std::unique_ptr<Rounder> sparse_rounder(const Graph& graph, const RoundingTask& task) {
  return std::make_unique<SparseRounder>(graph, task);
}

}  // namespace specround
