#include <algorithm>
#include <cmath>
#include <utility>

#include "rounding/sparse/steps.hpp"
#include "rounding/two_sided.hpp"

namespace specround {
namespace {

// The barriers stand this share of the error beyond it.
constexpr double kBatchMargin = 0.25;
constexpr double kErrorTolerance = 1e-3;
// The first batch is this share of the flips that pay alone. One that does not pay as a whole is halved.
constexpr double kFlipShare = 0.5;
constexpr Index kMaxRounds = 40;
constexpr Index kIdleBatches = 5;

struct Potential {
  double value;
  Eigen::ArrayXd prices;  // Of flipping each edge alone.
};

// The two barriers of the spectrum, at 1 - width and 1 + width.
std::optional<Potential> potential_at(Pencil& pencil, const Vector& x, const Vector& z, double width) {
  const auto below = pencil.prices(z, 1 - width);
  const auto above = below ? pencil.prices(-z, -(1 + width)) : std::nullopt;
  if (!below || !above) return std::nullopt;
  const Eigen::ArrayXd signs = 1 - 2 * z.array();
  Potential potential{.value = x.dot(below->forms + above->forms), .prices = Eigen::ArrayXd::Zero(z.size())};
  add_barrier_prices(+1, signs, below->forms, below->squares, potential.prices);
  add_barrier_prices(-1, signs, above->forms, above->squares, potential.prices);
  return potential;
}

// The best flips that pay, no two at one vertex, and none that takes the cost further from c.x than `slack`.
std::vector<Index> choose_batch(const Graph& graph, const RoundingTask& task, const Vector& z,
                                const Potential& potential, double share, double slack) {
  std::vector<std::pair<double, Index>> ranked;
  for (Index e = 0; e < z.size(); ++e) {
    if (task.is_open(e) && potential.prices[e] < 0) ranked.emplace_back(potential.prices[e], e);
  }
  std::vector<Index> best = ascending(std::move(ranked), task.random);
  best.resize(static_cast<std::size_t>(std::ceil(share * static_cast<double>(best.size()))));

  std::vector<Index> batch;
  std::vector<bool> is_touched(graph.n_nodes);
  double excess = task.costs.dot(z - task.x);
  for (const Index e : best) {
    const auto [u, v] = graph.edges[e];
    const double after = excess + ((1 - (2 * z[e])) * task.costs[e]);
    if (is_touched[u] || is_touched[v] || std::abs(after) > std::max(slack, std::abs(excess))) continue;
    is_touched[u] = is_touched[v] = true;
    excess = after;
    batch.push_back(e);
  }
  return batch;
}

}  // namespace

Index balance_in_batches(const Graph& graph, Pencil& pencil, const RoundingTask& task, Counts& z) {
  const double total = task.costs.dot(task.x);
  const double ceiling = 1 / task.x(support_of(task.x)).minCoeff();
  Vector current = as_weights(z);
  double best = kInfinity;
  double share = kFlipShare;
  Index n_moves = 0;
  for (Index round = 0, last_gain = 0;
       round < std::min(1 + task.steps(kMaxRounds), 1 + last_gain + task.steps(kIdleBatches)); ++round) {
    const double spectral = std::max(1 - pencil.least_eigenvalue(current, 0, kErrorTolerance, task.random),
                                     -1 - pencil.least_eigenvalue(-current, -ceiling, kErrorTolerance, task.random));
    const double error = std::max(spectral, total > 0 ? std::abs((task.costs.dot(current) / total) - 1) : 0);
    // On a tie the later is kept, as it has fewer eigenvalues at the extremes.
    if (error <= best + kErrorTolerance) {
      if (error < best - kErrorTolerance) last_gain = round;
      best = std::min(best, error);
      for (Index e = 0; e < current.size(); ++e) z[e] = current[e] != 0 ? 1 : 0;
      task.monitor.report({.stage = "improve", .value = error});
    }

    if (task.monitor.should_stop()) return n_moves;
    const double width = ((1 + kBatchMargin) * error) + (2 * kErrorTolerance);
    const auto before = potential_at(pencil, task.x, current, width);
    for (;; share /= 2) {
      if (!before || task.monitor.should_stop()) return n_moves;
      const std::vector<Index> batch = choose_batch(graph, task, current, *before, share, spectral * total / 2);
      Vector trial = current;
      trial(batch) = 1 - trial(batch).array();
      if (const auto after = potential_at(pencil, task.x, trial, width); after && after->value < before->value) {
        current = std::move(trial);
        n_moves += std::ssize(batch);
        break;
      }
      if (batch.size() <= 1) return n_moves;
    }
    share = std::min(kFlipShare, 2 * share);
  }
  return n_moves;
}

}  // namespace specround
