#include <algorithm>

#include "rounding/sparse/steps.hpp"

namespace specround {
namespace {

constexpr double kCertificateTolerance = 1e-10;
// Fitting a budget prunes against a barrier that falls by this factor at a time, down to the lowest.
constexpr double kBarrierFall = 0.8;
constexpr double kLowestBarrier = 0.01;

class SparseRounder final : public Rounder {
 public:
  SparseRounder(const Graph& graph, const RoundingTask& task)
      : graph_(graph), task_(task), pencil_(graph, task.x, task.monitor) {}

  Sample round_approximately(double factor) override { return leap(graph_, factor * task_.x, task_); }
  Sample round_exactly() override {
    return round_small_items(task_.x, task_.options.eps,
                             [&](const Vector& y, Index) { return leap(graph_, y, task_); });
  }

  void polish(Counts& z, double goal) override {
    // At a goal of 1, the edges with x = 1 cancel from both sides, and would leave the matrix singular.
    Pencil pencil(graph_, (task_.x.array() * goal == 1).select(0, task_.x), task_.monitor);
    prune(pencil, task_, task_.kept_within(kInfinity), goal, 0, z);
  }

  void fit(Counts& z, double budget) override {
    const Counts kept = task_.kept_within(budget);
    std::ranges::transform(z, kept, z.begin(), [](Index a, Index b) { return std::max(a, b); });
    for (double shift = kBarrierFall; task_.cost(z) > budget && shift > kLowestBarrier; shift *= kBarrierFall) {
      if (!task_.monitor.should_stop()) prune(pencil_, task_, kept, shift, budget, z);
    }
    // Then as low as keeps the rank, and last of all without regard to it.
    for (const double shift : {kCertificateTolerance, -1.0}) {
      if (task_.cost(z) > budget) prune(pencil_, task_, kept, shift, budget, z);
    }
    task_.trim(z, budget);
    if (pencil_.rank() > 0) fill(pencil_, task_, budget, z);
  }

  Index balance(Counts& z) override { return pencil_.rank() > 0 ? balance_in_batches(graph_, pencil_, task_, z) : 0; }

  Extremes certify(const Counts& z) override {
    if (pencil_.rank() == 0) return {};
    const Vector weights = as_weights(z);
    const std::vector<Index> chosen = support_of(weights);
    const double ceiling = chosen.empty() ? 0 : 1 / task_.x(chosen).minCoeff();
    return {.lower = pencil_.least_eigenvalue(weights, 0, kCertificateTolerance, task_.random),
            .upper = -pencil_.least_eigenvalue(-weights, -ceiling, kCertificateTolerance, task_.random)};
  }

 private:
  const Graph& graph_;
  const RoundingTask& task_;
  Pencil pencil_;
};

}  // namespace

std::unique_ptr<Rounder> sparse_rounder(const Graph& graph, const RoundingTask& task) {
  return std::make_unique<SparseRounder>(graph, task);
}

}  // namespace specround
