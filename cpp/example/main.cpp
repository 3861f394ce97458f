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
  // A gap of 1 leaves the bound of the relaxation, which does not depend on the seed. A gap of 0 proves the optimum.
  const sr::EdgeOptions resistance{.objective = sr::EdgeObjective::kTotalResistance, .effort = 0, .gap = 1};
  const sr::EdgeSelection edges = sr::select_edges(graph, /*budget=*/40, resistance).value();
  const sr::Network ring = sr::design_network(graph, {.connectivity = 2}, {.effort = 0.1}, {.seed = 1});

  // Nine runs for a cubic, from 101 settings between -1 and 1.
  std::vector<double> rows;
  for (int step = -50; step <= 50; ++step) {
    const double t = step / 50.0;
    rows.insert(rows.end(), {1, t, t * t, t * t * t});
  }
  const sr::Experiment cubic{.candidates = {rows.data(), 101, 4}, .budget = 9, .criterion = sr::Criterion::kA};
  const sr::ExperimentDesign design = sr::design_experiment(cubic, {.effort = 0, .gap = 1}).value();

  std::cout.precision(10);
  std::cout << "rounding: least eigenvalue " << rounding.lower << "\nsparsifier: error " << sparse.error
            << "\nnetwork: cost " << ring.cost << "\nedges: total resistance " << edges.value << ", bound "
            << edges.bound << "\nexperiment: A " << design.value << ", bound " << design.bound << '\n';
  const auto is_near = [](double value, double bound) { return bound <= value && bound > 0.8 * value; };
  const bool holds = rounding.lower >= 1 - 1e-9 && sparse.error < 1 && ring.cost >= 22 &&
                     is_near(edges.value, edges.bound) && is_near(design.value, design.bound);
  return holds ? 0 : 1;
}
