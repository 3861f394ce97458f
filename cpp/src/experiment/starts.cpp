#include "experiment/starts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <utility>

#include "exchange/dense_backend.hpp"
#include "items/span.hpp"
#include "linalg/dense.hpp"
#include "rounding/swap.hpp"

namespace specround::experiment {
namespace {

using exchange::Limits;

// In white coordinates m items have a mean squared distance of at least 1/m from any subspace that holds the base. A
// basis takes items that are this share as far, and then, on a row cache that lacks them, any that are new at all.
constexpr std::array kBasisDistances = {0.1, 1e-3, 1e-5};
// The budget theorem's own eps is far smaller, but then only budgets of thousands of runs are kept.
constexpr double kSpectralEps = 0.25;
// A start that ignores x takes a move for each run, and with more runs than this it has nothing to offer for that.
constexpr double kMostRunsFromScratch = 1000;
// Each pass of `spread_over_budget` either spends the budget or takes more entries to their limit.
constexpr int kSpreadingPasses = 20;

std::vector<Index> shuffled(std::vector<Index> items, Random& random) {
  random.shuffle(items);
  return items;
}

Counts rounded_down(const Vector& x) {
  Counts counts(x.size());
  std::ranges::transform(x, counts.begin(), [](double value) { return static_cast<Index>(value); });
  return counts;
}

/// Rounds x down, and then up in descending order of `priority(fraction)` while the budget lasts. Priorities are
/// compared in single precision, so that the cache's random order breaks ties, and not the rounding error in x.
template <class Priority>
Counts round_in_order(const Vector& x, const Limits& limits, Priority priority) {
  Counts counts = rounded_down(x);
  const Vector fractions = x - as_weights(counts);
  std::vector<std::pair<float, Index>> ranked;
  for (const Index i : support_of(fractions)) ranked.emplace_back(-static_cast<float>(priority(fractions[i])), i);
  std::ranges::sort(ranked);
  double room = limits.ceiling() - limits.cost(counts);
  for (const auto& [rank, i] : ranked) {
    if (limits.costs[i] > room) continue;
    room -= limits.costs[i];
    ++counts[i];
  }
  return counts;
}

/// Rosen's Pareto sampling, which includes each item with very nearly the probability asked for.
Counts sample(const Vector& x, const Limits& limits, Random& random) {
  return round_in_order(x, limits, [&](double fraction) {
    const double u = random.uniform();
    return fraction * u / ((1 - fraction) * (1 - u));
  });
}

/// Rounds the fractional parts of x. All that is certain stands in as n items that are already whole.
Counts spectral(const RowCache& set, const Vector& x, Random& random, Monitor& monitor) {
  Counts counts = rounded_down(x);
  const Vector fractions = x - as_weights(counts);
  const std::vector<Index> open = support_of(fractions);
  const auto [values, vectors] = eigenpairs(set.base() + set.items().gram(as_weights(counts)));
  const Index n = values.size(), size = std::ssize(open) + n;
  const Rows items(
      (Matrix(n, size) << set.items().gather(open), vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal()).finished());
  const Fractional fractional(items, (Vector(size) << fractions(open), Vector::Ones(n)).finished(), monitor);
  const Counts rounded = round_for_budget(fractional, {.eps = kSpectralEps}, random, monitor).z;
  for (Index k = 0; k < std::ssize(open); ++k) counts[open[k]] += rounded[k];
  return counts;
}

/// Rows of large volume, for a faint prior and too few runs for a basis: those of pivoted QR, improved by swaps. They
/// serve every criterion, since under a trace any row that covers a new direction gains all but the same.
Counts pivots(const RowCache& set, Random& random, Monitor& monitor) {
  exchange::DenseBackend backend(set.items(), set.base(), objectives::determinant()->pricer(set.items()));
  Counts counts = exchange::improve(backend, set.limits(), Counts(set.size()), {}, random, monitor).counts;
  counts.resize(set.size());
  return counts;
}

/// Adds what the design lacks of full rank, first from `preferred`.
Counts with_full_rank(Counts counts, const RowCache& set, std::vector<Index> preferred, Random& random,
                      Monitor& monitor) {
  const Matrix matrix = set.base() + set.items().gram(as_weights(counts));
  const std::vector<Index> others = shuffled(support_of(as_weights(set.limits().most)), random);
  preferred.insert(preferred.end(), others.begin(), others.end());
  std::erase_if(preferred, [&](Index i) { return counts[i] > 0 || set.limits().costs[i] > set.limits().ceiling(); });
  for (const Index i : sound_basis(set.items(), {}, matrix, preferred, monitor)) counts[i] = 1;
  return counts;
}

}  // namespace

std::vector<Index> sound_basis(const Items& items, const Matrix& map, const Matrix& base, Indices order,
                               Monitor& monitor) {
  Span span(base.rows());
  const auto [values, vectors] = eigenpairs(base);
  std::vector<Index> basis;
  for (const double share : kBasisDistances) {
    const Span::Threshold threshold{.distance = share / std::sqrt(static_cast<double>(items.size() + 1))};
    if (values[0] > threshold.distance * threshold.distance) break;
    for (Index k = values.size() - 1; k >= 0 && values[k] > 0; --k) {
      span.absorb(std::sqrt(values[k]) * vectors.col(k), threshold);
    }
    for_each_block(order, [&](Indices block) {
      monitor.should_stop();
      std::ranges::copy(span.extend(items, map, block, threshold), std::back_inserter(basis));
    });
  }
  return basis;
}

Vector spread_over_budget(Vector x, const Limits& limits) {
  const Vector room = as_weights(limits.most) - as_weights(limits.least);
  const auto costs = as_vector(limits.costs);
  x = x.cwiseMin(room);
  for (int pass = 0; pass < kSpreadingPasses; ++pass) {
    const double movable = (x.array() < room.array()).select(x, 0).matrix().dot(costs);
    const double left = limits.budget - x.dot(costs);
    if (!(movable > 0 && left > 0)) break;
    x = (x.array() > 0).select((x * (1 + left / movable)).cwiseMin(room), 0);
  }
  const double spent = x.dot(costs);
  return spent > limits.ceiling() ? x * (limits.budget / spent) : x;
}

Counts make_start(StartKind kind, const RowCache& set, const Vector& x, Random& random, Monitor& monitor) {
  const Limits& limits = set.limits();
  Counts counts(set.size());
  const bool ignores_x = kind == StartKind::kGreedy || kind == StartKind::kRandom;
  if (ignores_x && x.sum() > kMostRunsFromScratch) kind = StartKind::kSampled;
  switch (kind) {
    case StartKind::kNearest:
      counts = round_in_order(x, limits, std::identity{});
      break;
    case StartKind::kSpectral:
      counts = spectral(set, x, random, monitor);
      break;
    case StartKind::kSampled:
      counts = sample(x, limits, random);
      break;
    case StartKind::kGreedy:
      if (set.base() != set.model().base() && set.model().cheapest_basis().empty()) return pivots(set, random, monitor);
      return with_full_rank(std::move(counts), set, {}, random, monitor);
    case StartKind::kRandom:
      counts = sample(spread_over_budget(Vector::Constant(set.size(), 0.5), limits), limits, random);
      return with_full_rank(std::move(counts), set, {}, random, monitor);
    case StartKind::kCheapest:
      Vector chosen = Vector::Zero(set.model().pool().size());
      chosen(set.model().cheapest_basis()).setOnes();
      return rounded_down(set.restrict(chosen));
  }
  return with_full_rank(std::move(counts), set, shuffled(support_of(x), random), random, monitor);
}

}  // namespace specround::experiment
