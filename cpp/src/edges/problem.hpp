#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "edges/objectives/table.hpp"
#include "edges/ordering.hpp"
#include "specround/edges.hpp"
#include "support/adjacency.hpp"
#include "support/disjoint_sets.hpp"

namespace specround::edges {

/// A graph and an objective, with the symbolic factorisation that every step shares, unless that fills in too much.
///
/// Inside, the weights are scaled to lie around 1, so that their squares stay in range, and every objective is a loss:
/// lower is better.
class Problem {
 public:
  /// Checks its arguments. The monitor is polled during the symbolic factorisation, which a stop does not end.
  /// Tests set `most_work`, in place of the work up to which a graph or a part of it gets an exact factor.
  Problem(const Graph& given, EdgeObjective goal, Pairs terminals, Monitor& monitor,
          std::optional<double> most_work = std::nullopt);
  /// The same problem on the edges that `kept` marks. The others turn into loops, so that all keep their numbers.
  Problem(const Problem& whole, const Counts& kept, double most_work, Monitor& monitor);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  /// The price of a factorisation and a step of the relaxation on it, or of what replaces them, in sparse
  /// multiply-adds.
  [[nodiscard]] double step_work() const;
  /// Whether the weights lie close enough together for dense factorisations.
  [[nodiscard]] bool suits_dense() const;
  /// Whether the edge can carry current.
  [[nodiscard]] bool conducts(Index e) const { return graph.weight(e) > 0 && !graph.is_loop(e); }
  [[nodiscard]] Counts fixed_edges() const;
  /// The fixed edges, and all of which some part is added.
  [[nodiscard]] Counts with_all(const Vector& added) const;
  [[nodiscard]] double cost(const Counts& z) const;
  [[nodiscard]] DisjointSets components(const Counts& z) const;
  /// Whether `z` joins all vertices.
  [[nodiscard]] bool spans(const Counts& z) const { return components(z).count() == 1; }
  /// Whether it joins what the objective needs joined.
  [[nodiscard]] bool connects(const Counts& z) const;
  [[nodiscard]] std::vector<double> conductances(ConstVectorRef x) const;

  /// Null without the pattern.
  [[nodiscard]] std::unique_ptr<exchange::SparseObjective> sparse_objective(Accuracy accuracy, Monitor& monitor,
                                                                            double goal = 0) const {
    if (!pattern) return nullptr;
    return objective.sparse({*pattern, graph.n_edges(), accuracy, goal, monitor});
  }
  [[nodiscard]] objectives::Shared dense_objective() const { return objective.dense(graph.n_nodes, pairs); }

  /// From a loss to the objective in the caller's units, and back.
  [[nodiscard]] double to_value(double loss) const { return objective.is_maximised ? unit / loss : loss / unit; }
  [[nodiscard]] double to_loss(double value) const { return objective.is_maximised ? unit / value : value * unit; }

  /// The loss at any x, from scratch.
  [[nodiscard]] double loss(ConstVectorRef x, Monitor& monitor, Accuracy accuracy = Accuracy::kFull) const;
  /// A smooth loss, with the derivative of minus its logarithm in each x_e. Needs the pattern.
  [[nodiscard]] double loss(ConstVectorRef x, Vector& slopes, Monitor& monitor) const;

  Definition objective;
  double unit;  ///< The caller's weight that is 1 in `graph`.
  Graph graph;
  Pairs pairs;
  Adjacency adjacency;
  std::vector<int> ranks;              ///< Breadth first.
  FillLimit fill_limit;                ///< Infinite if only an exact factor will do.
  std::optional<Elimination> pattern;  ///< Of the edges, followed by the pairs. Nothing if the graph does not factor.

 private:
  [[nodiscard]] std::optional<Elimination> order(Pairs ends, Monitor& monitor) const;
};

/// The least and the greatest weight of an edge that conducts; both 1 if none does.
std::array<double, 2> weight_range(const Graph& graph);

}  // namespace specround::edges
