// Choosing the edges of a graph under a budget.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "specround/constraints.hpp"
#include "specround/types.hpp"

namespace specround {

enum class EdgeObjective : char {
  kAlgebraicConnectivity,  ///< Maximise lambda_2.
  kTotalResistance,        ///< Minimise n tr(L^+).
  kPairResistance,         ///< Minimise the sum of the effective resistances over some pairs.
  kSpanningTrees,          ///< Maximise the weighted number of spanning trees, to the power 1 / (n - 1).
};

struct EdgeOptions {
  EdgeObjective objective = EdgeObjective::kAlgebraicConnectivity;
  std::vector<std::array<Index, 2>> pairs;  ///< For kPairResistance only.
  LinearConstraints constraints;
  /// One number in [0, 1] an edge to round the starts from, in place of the solution of the relaxation; or none. The
  /// relaxation knows only the budget, so an x that also meets `constraints` makes better starts.
  std::vector<double> x;
  Counts skeleton;             ///< A 0/1 choice known to connect within the budget, to fall back on; or none.
  std::optional<double> goal;  ///< The search ends once the objective is this good.
  double effort = 1;           ///< Scales the steps of the search; 0 is the quickest sound answer.
  /// Branch and bound goes on until the value and the bound are within this share; 0 asks for the optimum, and may take
  /// exponential time. With none, it gets a small share of the effort. It serves graphs of up to 1000 vertices.
  std::optional<double> gap;
};

struct EdgeSelection {
  Counts z;          ///< Fixed edges included.
  double value = 0;  ///< The objective, computed afresh from z.
  bool meets_constraints = false;
  bool is_exhaustive = false;  ///< Every choice was tried or ruled out, so no other is better.
  double bound = 0;            ///< Proved: no choice within the budget that meets the constraints has a better value.
};

/// Chooses edges of total cost at most `budget` that connect the graph, which has at least two vertices, or the pairs.
/// Returns nothing if it finds no such edges; except for several pairs, that proves that there are none.
std::optional<EdgeSelection> select_edges(const Graph& graph, double budget, const EdgeOptions& options = {},
                                          const Control& control = {});

}  // namespace specround
