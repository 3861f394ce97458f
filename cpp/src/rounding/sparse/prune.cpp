#include <algorithm>
#include <utility>

#include "rounding/sparse/steps.hpp"

namespace specround {
namespace {

// An edge whose form is below 1 can go alone. The margin keeps the matrix away from singular.
constexpr double kRemovable = 0.99;
// A batch is at most this share of the edges that could go alone.
constexpr double kBatchShare = 0.2;
constexpr int kRepairs = 3;
// Pruning ends when the batches have become this small a share of the first.
constexpr double kLastBatch = 0.002;
// The budget left is spent in about this many batches, with the barrier this far below the spectrum.
constexpr double kFillBatches = 4;
constexpr double kFillGap = 0.05;

// Removes as much of the batch as it can. Where two removals clash, the matrix turns indefinite near them, and an edge
// whose return would undo that has a form below -1. False, with z as it was, if returning such edges does not mend it.
bool remove_batch(Pencil& pencil, std::vector<Index> batch, double shift, Random& random, Vector& z) {
  z(batch).setZero();
  for (int n_repairs = 0; !batch.empty(); ++n_repairs) {
    if (pencil.factor(z, shift)) return true;
    if (n_repairs == kRepairs) break;
    const Vector forms = pencil.forms();
    std::erase_if(batch, [&](Index e) {
      const bool is_needed = n_repairs == 0 ? forms[e] < -1 && random.chance(0.5) : !(forms[e] >= 0);
      z[e] = is_needed ? 1 : 0;
      return is_needed;
    });
  }
  z(batch).setOnes();
  return false;
}

}  // namespace

std::vector<Index> ascending(std::vector<std::pair<double, Index>> ranked, Random& random) {
  random.shuffle(ranked);
  std::ranges::stable_sort(ranked, {}, &std::pair<double, Index>::first);
  std::vector<Index> edges;
  edges.reserve(ranked.size());
  for (const auto& [rank, e] : ranked) edges.push_back(e);
  return edges;
}

void prune(Pencil& pencil, const RoundingTask& task, const Counts& kept, double shift, double budget, Counts& z) {
  Vector weights = as_weights(z);
  if (task.monitor.should_stop() || !pencil.factor(weights, shift)) return;
  Vector forms = pencil.forms();
  double share = kBatchShare;
  for (double least_batch = 0; task.cost(z) > budget && !task.monitor.should_stop();) {
    std::vector<std::pair<double, Index>> ranked;
    for (const Index e : support_of(weights)) {
      if (kept[e] != 0 || task.costs[e] == 0 || !(forms[e] < kRemovable)) continue;
      ranked.emplace_back(forms[e] / (1 - forms[e]) / task.costs[e], e);
    }
    const double size = std::ceil(share * static_cast<double>(ranked.size()));
    least_batch = std::max(least_batch, kLastBatch * size);
    if (size <= least_batch) return;

    std::vector<Index> batch;
    double excess = task.cost(z) - budget;
    for (const Index e : ascending(std::move(ranked), task.random)) {
      batch.push_back(e);
      excess -= task.costs[e];
      if (excess <= 0 || static_cast<double>(batch.size()) == size) break;
    }
    if (remove_batch(pencil, batch, shift, task.random, weights)) {
      for (const Index e : batch) z[e] = weights[e] != 0 ? 1 : 0;
      forms = pencil.forms();
      share = std::min(kBatchShare, 1.5 * share);
    } else if (batch.size() == 1) {
      forms[batch[0]] = kInfinity;
    } else {
      share /= 2;
    }
  }
}

void fill(Pencil& pencil, const RoundingTask& task, double budget, Counts& z) {
  const double portion = (budget - task.cost(z)) / kFillBatches;
  for (bool has_added = true; has_added && !task.monitor.should_stop();) {
    const Vector weights = as_weights(z);
    const auto prices =
        pencil.prices(weights, pencil.least_eigenvalue(weights, 0, kFillGap / 2, task.random) - kFillGap);
    if (!prices) return;
    std::vector<std::pair<double, Index>> ranked;
    for (const Index e : support_of(task.x)) {
      const double gain = prices->squares[e] / (1 + prices->forms[e]);
      if (z[e] == 0 && gain > 0) ranked.emplace_back(-gain / task.costs[e], e);
    }
    const double room = budget - task.cost(z);
    double spent = 0;
    has_added = false;
    for (const Index e : ascending(std::move(ranked), task.random)) {
      if (spent + task.costs[e] > room) continue;
      z[e] = 1;
      has_added = true;
      spent += task.costs[e];
      if (spent > portion) break;
    }
  }
}

}  // namespace specround
