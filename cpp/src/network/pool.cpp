#include "network/pool.hpp"

namespace specround::network {

Pool::Pool(const Graph& graph, std::span<const double> reduced, std::span<const int> order, const Selection& wanted,
           Index per_node)
    : n_nodes(static_cast<int>(graph.n_nodes)), candidates(n_nodes) {
  const auto keep = [&](int edge) {
    original.push_back(edge);
    edges.push_back({static_cast<int>(graph.edges[edge][0]), static_cast<int>(graph.edges[edge][1])});
    weights.push_back(graph.is_loop(edge) ? 0 : graph.weight(edge));
    reduced_costs.push_back(reduced[edge]);
    costs.push_back(graph.cost(edge));
  };
  for (int edge = 0; edge < graph.n_edges(); ++edge) {
    if (graph.is_fixed(edge)) keep(edge);
  }
  n_fixed = size();

  std::vector<int> seen(n_nodes);
  for (const int edge : order) {
    const auto [u, v] = graph.edges[edge];
    if (std::min(++seen[u], ++seen[v]) <= per_node || wanted[edge]) keep(edge);
  }
  has_all_edges = n_free() == std::ssize(order);

  for (int edge = n_fixed; edge < size(); ++edge) {
    const auto [u, v] = edges[edge];
    candidates[u].push_back({edge, v});
    candidates[v].push_back({edge, u});
  }
}

double Pool::cost(const Selection& z) const {
  double total = 0;
  for (int edge = 0; edge < size(); ++edge) total += z[edge] * costs[edge];
  return total;
}

double Pool::dearest() const {
  const double largest = std::ranges::max(costs);
  return largest > 0 ? largest : 1;
}

Selection Pool::restrict(const Counts& z) const {
  Selection kept(size(), 1);
  for (int edge = n_fixed; edge < size(); ++edge) kept[edge] = z[original[edge]] > 0;
  return kept;
}

}  // namespace specround::network
