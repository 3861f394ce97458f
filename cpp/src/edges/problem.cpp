#include "edges/problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"

namespace specround::edges {
namespace {

/// The ratio of weights beyond which products of resistances overflow.
constexpr double kWidestRange = 1e100;
/// A dense factorisation loses as many digits as the weights span, and the sparse one none.
constexpr double kWidestDenseRange = 1e6;

/// A power of two midway between the extreme weights.
double checked_unit(const Graph& graph) {
  check_graph(graph);
  require(graph.n_nodes >= 2, "graph must have at least two vertices, got ", graph.n_nodes);
  const auto [least, greatest] = weight_range(graph);
  require(greatest / least <= kWidestRange, "the positive weights must lie within a factor of ", kWidestRange, ", got ",
          least, " and ", greatest);
  return std::ldexp(1.0, (std::ilogb(least) + std::ilogb(greatest)) / 2);
}

Graph in_units(Graph graph, double unit) {
  for (double& weight : graph.weights) weight /= unit;
  return graph;
}

Pairs checked_pairs(Pairs pairs, Index n_nodes, bool must_span) {
  require(!must_span || pairs.empty(), "pairs must be empty unless the objective is about pairs");
  for (const auto [u, v] : pairs) {
    require(std::min(u, v) >= 0 && std::max(u, v) < n_nodes, "pairs must hold vertices from 0 to ", n_nodes - 1,
            ", got (", u, ", ", v, ")");
  }
  std::erase_if(pairs, [](const auto& pair) { return pair[0] == pair[1]; });
  require(must_span || !pairs.empty(), "pairs must hold at least one pair of two different vertices");
  return pairs;
}

Pairs joined(Pairs edges, const Pairs& pairs) {
  edges.insert(edges.end(), pairs.begin(), pairs.end());
  return edges;
}

}  // namespace

std::array<double, 2> weight_range(const Graph& graph) {
  double least = kInfinity;
  double greatest = 0;
  for (Index e = 0; e < graph.n_edges(); ++e) {
    if (graph.weight(e) == 0 || graph.is_loop(e)) continue;
    least = std::min(least, graph.weight(e));
    greatest = std::max(greatest, graph.weight(e));
  }
  return greatest > 0 ? std::array{least, greatest} : std::array{1.0, 1.0};
}

Problem::Problem(const Graph& given, EdgeObjective goal, Pairs terminals, Monitor& monitor)
    : objective(define(goal)),
      unit(checked_unit(given)),
      graph(in_units(given, unit)),
      pairs(checked_pairs(std::move(terminals), graph.n_nodes, objective.must_span)),
      adjacency(graph),
      pattern(graph.n_nodes, joined(graph.edges, pairs), polling(monitor)) {}

bool Problem::suits_dense() const {
  const auto [least, greatest] = weight_range(graph);
  return greatest <= kWidestDenseRange * least;
}

Counts Problem::fixed_edges() const {
  Counts z(graph.n_edges());
  for (Index e = 0; e < graph.n_edges(); ++e) z[e] = graph.is_fixed(e) ? 1 : 0;
  return z;
}

Counts Problem::with_all(const Vector& added) const {
  Counts z = fixed_edges();
  for (const Index e : support_of(added)) z[e] = 1;
  return z;
}

double Problem::cost(const Counts& z) const {
  double total = 0;
  for (Index e = 0; e < graph.n_edges(); ++e) total += z[e] > 0 ? graph.cost(e) : 0.0;
  return total;
}

DisjointSets Problem::components(const Counts& z) const {
  DisjointSets sets(graph.n_nodes);
  for (Index e = 0; e < graph.n_edges(); ++e) {
    if (z[e] > 0 && conducts(e)) sets.unite(graph.edges[e][0], graph.edges[e][1]);
  }
  return sets;
}

bool Problem::connects(const Counts& z) const {
  if (objective.must_span) return spans(z);
  DisjointSets sets = components(z);
  return std::ranges::all_of(pairs, [&](const auto& pair) { return sets.find(pair[0]) == sets.find(pair[1]); });
}

std::vector<double> Problem::conductances(ConstVectorRef x) const {
  check_values("x", {x.data(), static_cast<std::size_t>(x.size())}, graph.n_edges(), 0);
  std::vector<double> result(x.size());
  for (Index e = 0; e < graph.n_edges(); ++e) result[e] = x[e] * graph.weight(e);
  return result;
}

// The edges in use are ordered anew, for they often fill in far less than the whole graph.
double Problem::loss(ConstVectorRef x, Monitor& monitor) const {
  Pairs ends;
  std::vector<double> weights;
  for (const Index e : support_of(x)) {
    ends.push_back(graph.edges[e]);
    weights.push_back(x[e] * graph.weight(e));
  }
  const Elimination used(graph.n_nodes, joined(std::move(ends), pairs), polling(monitor));
  return objective.sparse({used, std::ssize(weights), Accuracy::kFull, 0, monitor})->value(weights);
}

double Problem::loss(ConstVectorRef x, Vector& slopes, Monitor& monitor) const {
  const auto smooth = sparse_objective(Accuracy::kFull, monitor);
  const double result = smooth->evaluate(conductances(x));
  exchange::Linearisation at;
  Random unused(0);
  require(result < kInfinity && smooth->linearise(unused, at), "x must connect the graph");
  const Vector rates = at.slopes.size() > 0 ? at.slopes / at.trace : at.resistances / (pattern.n - 1);
  slopes.resize(x.size());
  for (Index e = 0; e < graph.n_edges(); ++e) slopes[e] = graph.weight(e) * std::max(rates[e], 0.0);
  return result;
}

}  // namespace specround::edges
