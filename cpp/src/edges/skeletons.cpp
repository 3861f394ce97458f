#include "edges/skeletons.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <utility>

#include "support/disjoint_sets.hpp"

namespace specround::edges {
namespace {

/// The orders in which the pairs are routed in search of a cheap forest, while that takes at most this many edge
/// visits.
constexpr Index kMostOrders = 8;
constexpr Index kRoutingWork = 20'000'000;

/// The weights on the lengths beside the costs, once both are scaled to a mean of 1.
constexpr std::array kBlends{16.0, 4.0, 1.0, 0.25, 0.06, 0.01};

struct ShortestPaths {
  std::vector<Index> order;         ///< The vertices reached, nearest first.
  std::vector<Adjacency::Link> up;  ///< From each towards the root.
};

/// Dijkstra's algorithm, up to the first vertex that `is_goal`.
template <class Length, class IsGoal>
ShortestPaths shortest_paths(const Problem& problem, Index root, Length length, IsGoal is_goal) {
  ShortestPaths paths{.up = std::vector<Adjacency::Link>(problem.graph.n_nodes)};
  std::vector<double> distances(problem.graph.n_nodes, kInfinity);
  std::priority_queue<std::pair<double, Index>, std::vector<std::pair<double, Index>>, std::greater<>> queue;
  queue.emplace(distances[root] = 0, root);
  while (!queue.empty()) {
    const auto [distance, u] = queue.top();
    queue.pop();
    if (distance > distances[u]) continue;
    paths.order.push_back(u);
    if (is_goal(u)) break;
    for (const auto [e, v] : problem.adjacency.at(u)) {
      if (!problem.conducts(e) || distance + length(e) >= distances[v]) continue;
      paths.up[v] = {e, u};
      queue.emplace(distances[v] = distance + length(e), v);
    }
  }
  return paths;
}

/// A set of edges with its components, which starts as the fixed edges.
struct Forest {
  explicit Forest(const Problem& of) : problem(of), z(of.fixed_edges()), components(of.graph.n_nodes) {
    for (Index e = 0; e < std::ssize(z); ++e) {
      if (z[e] > 0) offer(e);
    }
  }

  /// Takes the edge if it joins two components.
  void offer(Index e) {
    if (problem.conducts(e) && components.unite(problem.graph.edges[e][0], problem.graph.edges[e][1])) z[e] = 1;
  }

  bool joins(Index u, Index v) { return components.find(u) == components.find(v); }

  const Problem& problem;
  Counts z;
  DisjointSets components;
};

void span_by_kruskal(Forest& forest, ConstVectorRef lengths) {
  if (forest.components.count() == 1) return;
  std::vector<Index> order(lengths.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index e) { return lengths[e]; });
  for (const Index e : order) forest.offer(e);
}

void route_pairs(Forest& forest, ConstVectorRef lengths, Random& random) {
  Pairs pairs = forest.problem.pairs;
  random.shuffle(pairs);
  for (const auto& pair : pairs) {
    if (forest.joins(pair[0], pair[1])) continue;
    const auto length = [&](Index e) { return forest.z[e] > 0 ? 0.0 : lengths[e]; };
    const auto is_goal = [&](Index v) { return forest.joins(v, pair[1]); };
    const ShortestPaths paths = shortest_paths(forest.problem, pair[0], length, is_goal);
    if (!is_goal(paths.order.back())) continue;
    for (Index v = paths.order.back(); v != pair[0]; v = paths.up[v].neighbour) forest.offer(paths.up[v].edge);
  }
}

Vector costs_of(const Graph& graph) {
  return Vector::NullaryExpr(graph.n_edges(), [&](Index e) { return graph.cost(e); });
}

}  // namespace

Counts short_skeleton(const Problem& problem, ConstVectorRef lengths, Random& random) {
  Forest forest(problem);
  if (problem.objective.must_span) {
    span_by_kruskal(forest, lengths);
  } else {
    route_pairs(forest, lengths, random);
  }
  return std::move(forest.z);
}

Counts cheapest_skeleton(const Problem& problem) {
  const Vector costs = costs_of(problem.graph);
  const Index n_pairs = std::ssize(problem.pairs);
  const Index n_orders = n_pairs > 1 ? std::min(kMostOrders, kRoutingWork / (n_pairs * costs.size() + 1)) : 1;
  Random random(0);
  Counts best = short_skeleton(problem, costs, random);
  for (Index order = 1; order < n_orders; ++order) {
    Counts other = short_skeleton(problem, costs, random);
    if (problem.cost(other) < problem.cost(best)) best = std::move(other);
  }
  return best;
}

Counts affordable_skeleton(const Problem& problem, ConstVectorRef lengths, double budget, Random& random) {
  Counts z = short_skeleton(problem, lengths, random);
  if (problem.cost(z) <= budget) return z;
  // The lengths of unused edges can be huge, so those of this skeleton set the scale.
  const double rate = problem.cost(z) / lengths.dot(as_weights(z) - as_weights(problem.fixed_edges()));
  if (!std::isfinite(rate)) return {};
  for (const double blend : kBlends) {
    const Vector blended = costs_of(problem.graph) + (blend * rate * lengths);
    z = short_skeleton(problem, blended, random);
    if (problem.cost(z) <= budget) return z;
  }
  return {};
}

std::vector<Index> central_tree(const Problem& problem, ConstVectorRef lengths, Random& random) {
  const auto grow = [&](Index root) {
    return shortest_paths(problem, root, [&](Index e) { return lengths[e]; }, [](Index) { return false; });
  };
  // The centroid of a first tree is the last vertex with more than half of it below.
  ShortestPaths paths = grow(random.below(problem.graph.n_nodes));
  std::vector<Index> below(problem.graph.n_nodes, 1);
  auto centroid = paths.order.rbegin();
  for (; 2 * below[*centroid] <= std::ssize(paths.order); ++centroid) {
    below[paths.up[*centroid].neighbour] += below[*centroid];
  }
  paths = grow(*centroid);
  std::vector<Index> tree;
  for (const Index v : std::span(paths.order).subspan(1)) tree.push_back(paths.up[v].edge);
  return tree;
}

std::vector<Index> preorder(const Problem& problem, const Counts& skeleton, Random& random) {
  std::vector<Index> places(problem.graph.n_nodes, -1);
  std::vector<Index> stack{random.below(problem.graph.n_nodes)};
  for (Index place = 0; !stack.empty();) {
    const Index u = stack.back();
    stack.pop_back();
    if (places[u] >= 0) continue;
    places[u] = place++;
    for (const auto [e, v] : problem.adjacency.at(u)) {
      if (skeleton[e] > 0) stack.push_back(v);
    }
  }
  return places;
}

bool drop_dead_ends(const Problem& problem, Counts& z) {
  const Graph& graph = problem.graph;
  Counts live = z;
  Counts degrees(graph.n_nodes, 0);
  for (Index v = 0; v < graph.n_nodes; ++v) {
    for (const auto link : problem.adjacency.at(v)) degrees[v] += z[link.edge];
  }
  for (const auto& pair : problem.pairs) {
    for (const Index terminal : pair) degrees[terminal] += 2;
  }
  bool has_dropped = false;
  for (Index first = 0; first < graph.n_nodes; ++first) {
    for (Index v = first; degrees[v] == 1;) {
      const auto [e, next] =
          *std::ranges::find_if(problem.adjacency.at(v), [&](auto link) { return live[link.edge] > 0; });
      live[e] = degrees[v] = 0;
      z[e] = graph.is_fixed(e) ? 1 : 0;
      has_dropped = has_dropped || graph.cost(e) > 0;
      --degrees[v = next];
    }
  }
  return has_dropped;
}

}  // namespace specround::edges
