#include "edges/problem.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "support/checks.hpp"

namespace specround::edges {
namespace {

/// The ratio of weights beyond which products of resistances overflow.
constexpr double kWidestRange = 1e100;
/// A dense factorisation loses as many digits as the weights span, and the sparse one none.
constexpr double kWidestDenseRange = 1e6;

/// In an iterative solve the potentials are rounded, and heavy edges turn that into currents.
constexpr double kWidestIterativeRange = 1e12;

/// An approximate factor costs as much as this exact work for each edge, and so does each solve with a block of loads.
constexpr double kPassWork = 400;
constexpr double kSolvesPerEigenStep = 3;
/// Selected inversion makes the step of a smooth objective this many times dearer than its factorisation.
constexpr double kInversionWork = 4;
/// A factorisation of this much work takes milliseconds.
constexpr double kAlwaysFactored = 1e7;
/// Relative errors of iterative potentials. That of the loss is about their square.
constexpr double kFullResidual = 1e-5;
constexpr double kSearchResidual = 1e-2;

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

/// The work for each edge of a step without an exact factor.
double iterative_work(const Pairs& pairs) {
  const double n_blocks = std::ceil(static_cast<double>(pairs.size()) / ApproximateFactor::kBlock);
  return kPassWork * (1 + (pairs.empty() ? kSolvesPerEigenStep : n_blocks));
}

bool suits_iteration(const Graph& graph) {
  const auto [least, greatest] = weight_range(graph);
  return greatest <= kWidestIterativeRange * least;
}

/// A graph gets an exact factor while that is no dearer than an iterative step.
FillLimit fill_limit_for(const Problem& problem) {
  if (problem.objective.refine == nullptr || !suits_iteration(problem.graph)) return {};
  return {kAlwaysFactored, iterative_work(problem.pairs)};
}

Graph with_loops(Graph graph, const Counts& kept) {
  for (Index e = 0; e < graph.n_edges(); ++e) {
    if (kept[e] == 0) graph.edges[e][1] = graph.edges[e][0];
  }
  return graph;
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

Problem::Problem(const Graph& given, EdgeObjective goal, Pairs terminals, Monitor& monitor,
                 std::optional<double> most_work)
    : objective(define(goal)),
      unit(checked_unit(given)),
      graph(in_units(given, unit)),
      pairs(checked_pairs(std::move(terminals), graph.n_nodes, objective.must_span)),
      adjacency(graph),
      ranks(breadth_first_ranks(adjacency)),
      fill_limit(most_work ? FillLimit{*most_work} : fill_limit_for(*this)),
      pattern(order(graph.edges, monitor)) {}

Problem::Problem(const Problem& whole, const Counts& kept, double most_work, Monitor& monitor)
    : objective(whole.objective),
      unit(whole.unit),
      graph(with_loops(whole.graph, kept)),
      pairs(whole.pairs),
      adjacency(graph),
      ranks(whole.ranks),
      fill_limit{std::min(most_work, whole.fill_limit(graph.n_edges()))},
      pattern(order(graph.edges, monitor)) {}

std::optional<Elimination> Problem::order(Pairs ends, Monitor& monitor) const {
  ends.insert(ends.end(), pairs.begin(), pairs.end());
  try {
    return order_within(fill_limit, ends, ranks, polling(monitor));
  } catch (const std::length_error& error) {
    if (objective.refine != nullptr && suits_iteration(graph)) return std::nullopt;
    const std::string reason = objective.refine == nullptr
                                   ? "This objective needs that factor; " + iterative_objectives() + " do not"
                                   : "The weights range too widely to do without that factor";
    throw std::length_error(error.what() + (". " + reason));
  }
}

double Problem::step_work() const {
  if (!pattern) return iterative_work(pairs) * static_cast<double>(graph.n_edges());
  return pattern->work() * (objective.is_smooth ? kInversionWork : 1);
}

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
double Problem::loss(ConstVectorRef x, Monitor& monitor, Accuracy accuracy) const {
  Pairs ends;
  std::vector<double> weights;
  for (const Index e : support_of(x)) {
    ends.push_back(graph.edges[e]);
    weights.push_back(x[e] * graph.weight(e));
  }
  if (const std::optional<Elimination> used = order(std::move(ends), monitor)) {
    return objective.sparse({*used, std::ssize(weights), accuracy, 0, monitor})->value(weights);
  }
  if (!connects(with_all(x))) return kInfinity;
  ApproximateFactor factor(graph, ranks, polling(monitor));
  factor.factor(conductances(x));
  Estimate estimate;
  objective.refine(factor, pairs, accuracy == Accuracy::kFull ? kFullResidual : kSearchResidual, estimate);
  require(estimate.has_converged || accuracy == Accuracy::kSearch,
          "the graph is too ill-conditioned for iterative solves, and its Cholesky factor fills in: narrow the range "
          "of its weights");
  return estimate.loss;
}

double Problem::loss(ConstVectorRef x, Vector& slopes, Monitor& monitor) const {
  const auto smooth = sparse_objective(Accuracy::kFull, monitor);
  const double result = smooth->evaluate(conductances(x));
  exchange::Linearisation at;
  Random unused(0);
  require(result < kInfinity && smooth->linearise(unused, at), "x must connect the graph");
  const Vector rates = at.slopes.size() > 0 ? at.slopes / at.trace : at.resistances / (graph.n_nodes - 1);
  slopes.resize(x.size());
  for (Index e = 0; e < graph.n_edges(); ++e) slopes[e] = graph.weight(e) * std::max(rates[e], 0.0);
  return result;
}

}  // namespace specround::edges
