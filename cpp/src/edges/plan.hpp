// How the effort is spent. All amounts are counted in steps, never by the clock.
#pragma once

#include <optional>
#include <vector>

#include "edges/relaxation.hpp"
#include "exchange/search.hpp"

namespace specround::edges {

struct Plan {
  exchange::SearchOptions search;
  Index max_designs = 0;           ///< With no more designs than this, all are tried.
  bool tries_greedy = false;       ///< Whether exact greedy is quick enough to be a start.
  bool tries_spectral = false;     ///< The same for Lau and Zhou's rounding.
  std::optional<Index> hub_tries;  ///< Further packings at each hub, if hub trees are starts at all.
  Index window = 0;                ///< Edges that the sparse back end adds to each list,
  std::vector<double> interest;    ///< and how it picks them: see `Windows`.
};

/// Whether the dense back end can serve the problem at all, and whether it is the better one.
bool allows_dense(const Problem& problem);
bool prefers_dense(const Problem& problem);

RelaxationOptions plan_relaxation(double effort);

/// The loss at which the search ends, when none can be below `least_loss`.
double plan_goal(double least_loss, double effort);

Plan make_plan(const Problem& problem, const exchange::Limits& limits, const Vector& x, bool is_dense, double effort);

}  // namespace specround::edges
