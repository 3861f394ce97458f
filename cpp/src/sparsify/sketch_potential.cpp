#include "sparsify/sketch_potential.hpp"

#include <bitset>

#include "support/parallel.hpp"
#include "support/vectorise.hpp"

namespace specround::sparsifier {
namespace {

constexpr int kProbes = 16;
constexpr int kDrawsPerRefresh = 2;
/// The weight that the earlier estimates keep at each draw.
constexpr float kMemory = 0.8F;
/// The model leaves out how nearby moves interfere, so each move raises the mass at its vertices by this factor.
constexpr float kCaution = 1.3F;
/// Added to every product, so that quiet regions do not sink into subnormal numbers, which are slow.
constexpr float kFloor = 1e-15F;
/// Enough to repay the start of a thread.
constexpr Index kEdgesPerTask = 65536;

/// A row of Y: one cache line, and one vector to the compiler, which makes slower code of a loop over an array.
struct alignas(kProbes * sizeof(float)) Row {
  float at __attribute__((vector_size(kProbes * sizeof(float))));
};
using Sketch = std::vector<Row>;

/// Rows `begin` to `end` of y = E x / norm.
SPECROUND_VECTORISED void multiply(const Subgraph& subgraph, double norm, const Sketch& x, Sketch& y, Index begin,
                                   Index end) {
  const auto kept_factor = static_cast<float>((subgraph.problem().scale - 1) / norm);
  const auto spare_factor = static_cast<float>(-1 / norm);
  for (Index v = begin; v < end; ++v) {
    Row kept{};
    Row spare{};
    for (const Link& link : subgraph.kept_links(v)) kept.at += link.weight * (x[v].at - x[link.neighbour].at);
    for (const Link& link : subgraph.spare_links(v)) spare.at += link.weight * (x[v].at - x[link.neighbour].at);
    y[v].at = (kept_factor * kept.at) + (spare_factor * spare.at) + kFloor;
  }
}

float dot(const Row& a, const Row& b) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int k = 0; k < kProbes; ++k) sum += a.at[k] * b.at[k];
  return sum;
}

/// Adds `weight` (x^T b) . (y^T b) to the faded slope of each edge b.
SPECROUND_VECTORISED void blend_slopes(const Graph& graph, const Sketch& x, const Sketch& y, float weight,
                                       std::vector<float>& slopes) {
  for (Index e = 0; e < graph.n_edges(); ++e) {
    const auto [u, v] = graph.edges[e];
    slopes[e] = (kMemory * slopes[e]) + (weight * dot({x[u].at - x[v].at}, {y[u].at - y[v].at}));
  }
}

}  // namespace

SketchPotential::SketchPotential(const Subgraph& subgraph)
    : subgraph_(subgraph), slopes_(subgraph.kept().size()), vertices_(subgraph.n_nodes()) {}

void SketchPotential::refresh(int power, double norm, double damping, Random& random, Monitor& monitor) {
  const Graph& graph = subgraph_.problem().graph;
  const Index n = graph.n_nodes;
  const Index n_tasks = 1 + (graph.n_edges() / kEdgesPerTask);
  Sketch x(n);
  Sketch y(n);
  for (int draw = 0; draw < kDrawsPerRefresh && !monitor.should_stop(); ++draw) {
    for (Row& row : y) {
      const std::bitset<kProbes> signs(random.bits());
      for (int k = 0; k < kProbes; ++k) row.at[k] = signs[k] ? 1.0F : -1.0F;
    }
    for (int step = 0; step <= power; ++step) {
      std::swap(x, y);
      parallel_for(n_tasks, monitor,
                   [&](Index task) { multiply(subgraph_, norm, x, y, n * task / n_tasks, n * (task + 1) / n_tasks); });
    }
    // Now x is Y and y is E Y / norm. Each draw is weighted to a mean mass of 1, so that powers can be mixed.
    double total = 0;
    for (const Row& row : x) total += dot(row, row);
    const auto weight = static_cast<float>(static_cast<double>(n) / total);
    for (Index v = 0; v < n; ++v) vertices_[v] = {.mass = (kMemory * vertices_[v].mass) + (weight * dot(x[v], x[v]))};
    blend_slopes(graph, x, y, weight * static_cast<float>(norm), slopes_);
  }
  damping_ = damping;
}

double SketchPotential::price(const Swaps& move) const {
  double linear = 0;
  for (const Flip& flip : move.flips()) linear += flip.change * slopes_[flip.edge];
  double quadratic = 0;
  for_each_vertex(move, [&](Index v, double dropped, double added) {
    const auto [mass, drift] = vertices_[v];
    const double diagonal = dropped + added;
    quadratic += mass * ((diagonal * (diagonal + (2 * drift))) + (dropped * dropped) + (added * added));
  });
  return linear + (damping_ * quadratic);
}

void SketchPotential::apply(const Swaps& move) {
  for (const Flip& flip : move.flips()) {
    const auto change = static_cast<float>(flip.change);
    // The entry off the diagonal is the edge's own, so its share of the quadratic term goes into its slope.
    slopes_[flip.edge] += static_cast<float>(2 * damping_) * (vertices_[flip.u].mass + vertices_[flip.v].mass) * change;
    for (const auto v : {flip.u, flip.v}) {
      vertices_[v].drift += change;
      vertices_[v].mass *= kCaution;
    }
  }
}

}  // namespace specround::sparsifier
