// The objectives of edge selection. Each is a loss: it is minimised, and is homogeneous of degree -1 in the Laplacian.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "exchange/sparse/objective.hpp"
#include "linalg/approximate_factor.hpp"
#include "objectives/objective.hpp"
#include "specround/edges.hpp"
#include "support/abandon.hpp"

namespace specround::edges {

// The table of objectives: the name in `EdgeObjective`, and the function that defines it, whose name Python uses.
#define SPECROUND_FOR_EACH_EDGE_OBJECTIVE(X)       \
  X(AlgebraicConnectivity, algebraic_connectivity) \
  X(TotalResistance, total_resistance)             \
  X(PairResistance, pair_resistance)               \
  X(SpanningTrees, spanning_trees)

using Pairs = std::vector<std::array<Index, 2>>;

/// How a loss that takes iterations is found: warm-started and to about eight digits, or afresh and to rounding error.
enum class Accuracy : char { kSearch, kFull };

/// What a sparse form is made from. The form refers to the pattern and the monitor.
struct SparseSetting {
  const Elimination& pattern;  ///< Of the edges, followed by the pairs.
  Index n_edges;
  Accuracy accuracy;
  double goal;       ///< The least loss that can be hoped for, or 0.
  Monitor& monitor;  ///< After a stop, a search gets an infinite loss in place of one that it cannot wait for.

  [[nodiscard]] LaplacianFactor make_factor() const { return LaplacianFactor(pattern, polling(monitor)); }
};

/// What is known of a loss where the graph has no exact factor.
struct Estimate {
  double loss = 0;  ///< Never above the true one.
  bool has_converged = false;
  /// For a smooth loss, sum(slopes * conductances) / loss bounds the reciprocal of the loss at any conductances.
  Vector slopes;
  Matrix potentials;  ///< To start from, if there are any.
};

struct Definition {
  bool is_maximised;  ///< Whether the caller's value is the reciprocal of the loss.
  bool must_span;     ///< Whether an answer joins all vertices. If not, it joins the pairs.
  bool is_smooth;     ///< Whether the loss has a gradient. If not, it is the reciprocal of the least eigenvalue.
  std::unique_ptr<exchange::SparseObjective> (*sparse)(const SparseSetting& setting);
  /// The reciprocal of the loss, in the coordinates of `Edges`, which leave out the last vertex.
  objectives::Shared (*dense)(Index n_nodes, const Pairs& pairs);
  /// Improves an estimate, at conductances that connect what they must, until its potentials are within the tolerance.
  /// Null if the objective needs an exact factor.
  void (*refine)(ApproximateFactor& factor, const Pairs& pairs, double tolerance, Estimate& estimate) = nullptr;
};

#define SPECROUND_DECLARE(name, function) Definition function();
SPECROUND_FOR_EACH_EDGE_OBJECTIVE(SPECROUND_DECLARE)
#undef SPECROUND_DECLARE

/// Both throw std::invalid_argument for what is not in the table.
Definition define(EdgeObjective objective);
EdgeObjective objective_named(std::string_view name);

/// The names of those that need no exact factor, for a message.
std::string iterative_objectives();

/// The `sparse` of a form that is constructed from the setting.
template <class Form>
std::unique_ptr<exchange::SparseObjective> make_sparse(const SparseSetting& setting) {
  return std::make_unique<Form>(setting);
}

/// The square root of the centring matrix I - J / n without its last row and column.
Matrix centring_root(Index n_nodes);

}  // namespace specround::edges
