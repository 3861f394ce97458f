// How the effort is spent. All amounts are counted in steps, never by the clock.
#pragma once

#include <optional>
#include <vector>

#include "edges/hub_trees.hpp"
#include "edges/relaxation.hpp"
#include "exchange/search.hpp"

namespace specround::edges {

/// A search has two stages. Sweeps with windows serve a graph of any size, and thorough walks over long lists a small
/// one. The share of the second fades as the graph grows, so that no size is a cliff; a stage without one is left out.
struct Plan {
  std::optional<exchange::SearchOptions> sweeping, thorough;
  bool is_dense = false;         ///< Whether the thorough stage works on dense matrices.
  Index window = 0;              ///< Edges that a sweep adds to each list,
  std::vector<double> interest;  ///< and how it picks them: see `Windows`.
  Index max_designs = 0;         ///< With no more designs than this, all are tried.
  double backtracking_work = 0;  ///< For rows that the walks fail to meet.
  double greedy_share = 0;       ///< The share of a start's additions that exact greedy can afford to make.
  bool tries_spectral = false;   ///< Whether Lau and Zhou's rounding is quick enough to be a start.
  Index n_hardening_steps = 0;   ///< Of the start that `harden` makes, if there is one.
  bool compares_starts = true;   ///< Whether other starts are worth valuing beside that one.
  double subgraph_work = 0;      ///< Where the graph does not factor, the search may go on in a part of this much work.
  HubOptions hubs;
  Index n_hub_starts = 0;  ///< In each round of starts.
};

RelaxationOptions plan_relaxation(double effort);

/// The loss at which the search ends, when none can be below `least_loss`.
double plan_goal(double least_loss, double effort);

/// Tests set `dense`, to search only on dense matrices, or in both stages on sparse ones.
Plan make_plan(const Problem& problem, const exchange::Limits& limits, const Vector& x, std::optional<bool> dense,
               double effort);

}  // namespace specround::edges
