// Calls each solver once, and checks what it promises.
#include <iostream>
#include <specround/specround.hpp>

namespace sr = specround;

int main() {
  // A complete graph on twelve sites along a road.
  sr::Graph graph;
  graph.n_nodes = 12;
  for (sr::Index u = 0; u < graph.n_nodes; ++u) {
    for (sr::Index v = 0; v < u; ++v) {
      graph.edges.push_back({u, v});
      graph.costs.push_back(static_cast<double>(u - v));
    }
  }
  const sr::Rounding rounding = sr::round_graph(graph, std::vector(graph.n_edges(), 0.3));
  const sr::Sparsifier sparse = sr::sparsify(graph, {.n_edges = 30, .effort = 0});
  const sr::EdgeSelection edges = sr::select_edges(graph, /*budget=*/40, {.effort = 0}).value();
  const sr::Network ring = sr::design_network(graph, {.connectivity = 2}, {.effort = 0.1}, {.seed = 1});

  // A straight line is best fitted from its two ends.
  const std::vector<double> rows = {1, -1, 1, 0, 1, 1};
  const sr::ExperimentDesign design = sr::design_experiment({.candidates = {rows.data(), 3, 2}, .budget = 2}).value();

  std::cout << "rounding: least eigenvalue " << rounding.lower << "\nsparsifier: error " << sparse.error
            << "\nedges: lambda_2 " << edges.value << "\nnetwork: cost " << ring.cost << "\ndesign: D " << design.value
            << '\n';
  const bool holds = rounding.lower >= 1 - 1e-9 && sparse.error < 1 && edges.value > 0 && ring.cost >= 22 &&
                     design.z == sr::Counts{1, 0, 1};
  return holds ? 0 : 1;
}
