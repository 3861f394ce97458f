// Rounds a fifth of every edge of a complete graph to whole edges whose Laplacian dominates it.
#include <iostream>
#include <specround/specround.hpp>

int main() {
  specround::Graph graph;
  graph.n_nodes = 30;
  for (specround::Index u = 0; u < graph.n_nodes; ++u) {
    for (specround::Index v = 0; v < u; ++v) graph.edges.push_back({u, v});
  }
  const std::vector<double> x(graph.n_edges(), 0.2);

  const specround::Rounding rounding = specround::round_graph(graph, x);
  std::cout << rounding.cost << " edges for " << rounding.fractional_cost << ", least eigenvalue " << rounding.lower
            << '\n';
  return rounding.lower >= 1 - 1e-9 ? 0 : 1;
}
