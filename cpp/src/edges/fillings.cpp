#include "edges/fillings.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "edges/skeletons.hpp"
#include "exchange/search.hpp"
#include "exchange/sparse/backend.hpp"
#include "items/edges.hpp"
#include "rounding/swap.hpp"

namespace specround::edges {
namespace {

/// x is scaled by up to 2^20 to spend what the skeleton leaves, and the factor is found to as many binary places.
constexpr int kLevelBits = 20;
/// Each greedy addition updates the rows of those before it, which by this number costs as much as a factorisation.
constexpr Index kAdditionsPerFactor = 24;

/// The edges that can be added to `z`, in ascending order of a key.
template <class Key>
std::vector<Index> addable(const exchange::Limits& limits, const Counts& z, Key key) {
  std::vector<Index> edges;
  for (Index e = 0; e < limits.size(); ++e) {
    if (z[e] < limits.most[e]) edges.push_back(e);
  }
  std::ranges::stable_sort(edges, {}, key);
  return edges;
}

}  // namespace

Counts fill_evenly(const Problem& problem, const exchange::Limits& limits, Counts z, const Vector& x,
                   std::span<const Index> places, double share, Random& random) {
  const std::vector<Index> tour = addable(limits, z, [&](Index e) {
    const auto [u, v] = problem.graph.edges[e];
    return std::pair(std::min(places[u], places[v]), std::max(places[u], places[v]));
  });
  const Eigen::ArrayXd costs = as_vector(limits.costs)(tour);
  const Eigen::ArrayXd shares = x(tour);
  double room = share * (limits.ceiling() - limits.cost(z));
  double level = 0;
  for (int bit = kLevelBits; bit >= -kLevelBits; --bit) {
    const double higher = level + std::ldexp(1.0, bit);
    if ((costs * (higher * shares).min(1.0)).sum() <= room) level = higher;
  }
  const double threshold = random.uniform();
  double owed = 0;
  for (Index k = 0; k < costs.size(); ++k) {
    const double chance = std::min(level * shares[k], 1.0);
    owed += costs[k] * chance;
    const bool is_due = chance == 1 || (chance > 0 && owed >= threshold * costs[k]);
    if (!is_due || costs[k] > room) continue;
    z[tour[k]] = 1;
    owed -= costs[k];
    room -= costs[k];
  }
  return z;
}

Counts fill_nearest(const exchange::Limits& limits, Counts z, const Vector& x) {
  double room = limits.ceiling() - limits.cost(z);
  for (const Index e : addable(limits, z, [&](Index edge) { return -x[edge]; })) {
    if (limits.costs[e] > room) continue;
    z[e] = 1;
    room -= limits.costs[e];
  }
  return z;
}

Counts fill_greedily(const Problem& problem, const exchange::Limits& limits, const Counts& skeleton, Random& random,
                     Monitor& monitor) {
  exchange::SparseBackend backend(problem.graph, problem.sparse_objective(Accuracy::kSearch, monitor),
                                  exchange::Windows(problem.adjacency, {}, 0));
  const exchange::WalkOptions filling{
      .n_removable = 0, .n_addable = limits.size(), .max_moves = kAdditionsPerFactor, .max_lists = 1};
  return exchange::improve(backend, limits, skeleton, filling, random, monitor).counts;
}

Counts fill_with_paths(const Problem& problem, const exchange::Limits& limits, const Counts& skeleton,
                       const Vector& x) {
  const std::vector<Index> order = addable(limits, skeleton, [&](Index e) { return -x[e]; });
  Counts best = skeleton;
  for (Index fits = 0, fails = std::ssize(order) + 1; fails - fits > 1;) {
    const Index count = (fits + fails) / 2;
    Counts z = skeleton;
    for (const Index e : std::span(order).first(count)) z[e] = 1;
    drop_dead_ends(problem, z);
    if (limits.cost(z) > limits.ceiling()) {
      fails = count;
    } else {
      fits = count;
      best = std::move(z);
    }
  }
  return best;
}

Counts round_spectrally(const Problem& problem, const exchange::Limits& limits, const Vector& x, Random& random,
                        Monitor& monitor) {
  const Edges items(problem.graph);
  Counts z = round_for_budget(Fractional(items, x, monitor), {.eps = 0.25}, random, monitor).z;
  for (Index e = 0; e < limits.size(); ++e) z[e] = std::clamp(z[e], limits.least[e], limits.most[e]);
  return problem.spans(z) ? z : Counts{};
}

}  // namespace specround::edges
