#pragma once

#include <memory>
#include <vector>

#include "exchange/sparse/objective.hpp"
#include "specround/edges.hpp"
#include "support/adjacency.hpp"
#include "support/disjoint_sets.hpp"

namespace specround::edges {

using Pairs = std::vector<std::array<Index, 2>>;

/// A graph and an objective, with the symbolic factorisation that every step shares.
///
/// Inside, the weights are scaled to lie around 1, so that their squares stay in range, and every objective is a loss:
/// lower is better.
class Problem {
 public:
  /// Checks its arguments.
  Problem(const Graph& given, EdgeObjective goal, Pairs terminals);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  [[nodiscard]] bool must_span() const { return objective != EdgeObjective::kPairResistance; }
  /// Whether the edge can carry current.
  [[nodiscard]] bool conducts(Index e) const { return graph.weight(e) > 0 && !graph.is_loop(e); }
  [[nodiscard]] Counts fixed_edges() const;
  [[nodiscard]] double cost(const Counts& z) const;
  [[nodiscard]] DisjointSets components(const Counts& z) const;
  /// Whether `z` joins all vertices.
  [[nodiscard]] bool spans(const Counts& z) const { return components(z).count() == 1; }
  /// Whether it joins what the objective needs joined.
  [[nodiscard]] bool connects(const Counts& z) const;
  [[nodiscard]] std::vector<double> conductances(ConstVectorRef x) const;

  [[nodiscard]] std::unique_ptr<exchange::SparseObjective> sparse_objective(exchange::Accuracy accuracy,
                                                                            Monitor& monitor, double goal = 0) const;

  /// From a loss to the objective in the caller's units, and back.
  [[nodiscard]] double to_value(double loss) const { return is_maximised() ? unit / loss : loss / unit; }
  [[nodiscard]] double to_loss(double value) const { return is_maximised() ? unit / value : value * unit; }

  /// The objective at any x, from scratch.
  [[nodiscard]] double value(ConstVectorRef x, Monitor& monitor) const;

  /// The loss, with the derivative of minus its logarithm in each x_e. Not for lambda_2, which has none.
  [[nodiscard]] double loss(ConstVectorRef x, Vector& slopes, Monitor& monitor) const;

  EdgeObjective objective;
  double unit;  ///< The caller's weight that is 1 in `graph`.
  Graph graph;
  Pairs pairs;
  Adjacency adjacency;
  Elimination pattern;  ///< Of the edges, followed by the pairs.

 private:
  [[nodiscard]] bool is_maximised() const {
    return objective == EdgeObjective::kAlgebraicConnectivity || objective == EdgeObjective::kSpanningTrees;
  }
};

/// The least and the greatest weight of an edge that conducts; both 1 if none does.
std::array<double, 2> weight_range(const Graph& graph);

}  // namespace specround::edges
