// Network design: the cheapest choice of edges that meets connectivity, resistance and spectral requirements.
#pragma once

#include <vector>

#include "specround/constraints.hpp"
#include "specround/types.hpp"

namespace specround {

/// A number that belongs to a pair of distinct vertices.
struct PairValue {
  Index u = 0;
  Index v = 0;
  double value = 0;
};

/// What a network must achieve. The defaults ask for nothing. Paths and degrees count edges, whatever their weights;
/// the requirements on the Laplacian L_z are met up to a relative error of 1e-10.
struct NetworkRequirements {
  Index connectivity = 0;  ///< Edge-disjoint paths between all pairs.
  std::vector<PairValue> pair_connectivity;
  double max_resistance = kInfinity;  ///< Between all pairs.
  std::vector<PairValue> pair_resistance;
  double max_total_resistance = kInfinity;
  double min_algebraic_connectivity = 0;
  std::vector<MatrixView> dominate;  ///< L_z >= M for each: semidefinite, with rows that sum to zero.

  // The limits, which an answer misses if the search finds no way to meet them.
  std::vector<double> max_degree;  ///< One a vertex, or none.
  LinearConstraints constraints;
};

struct NetworkOptions {
  /// Networks to start from, such as roundings of a relaxation. They need not meet the requirements.
  std::vector<Counts> starts;
  /// Each edge's cost less what a relaxation's multipliers pay for it; by default its cost. They only guide the search,
  /// but make it several times as effective.
  std::vector<double> reduced_costs;
  double good_enough = 0;  ///< The search ends at this cost, which is best set to a lower bound.
  double effort = 1;       ///< Scales the work. With 0 the starts are only completed and pruned.
};

struct Network {
  Counts z;  ///< 0 or 1 for each edge. Every requirement but the limits holds.
  double cost = 0;
  bool within_limits = false;
  /// Every choice of edges was accounted for: `z` is optimal if it is within the limits, and else no network is.
  bool exhaustive = false;
  bool stopped = false;
};

/// Prunes and exchanges edges while all requirements hold. Throws std::invalid_argument also if they do not hold with
/// every edge chosen.
Network design_network(const Graph& graph, const NetworkRequirements& requirements, const NetworkOptions& options = {},
                       const Control& control = {});

}  // namespace specround
