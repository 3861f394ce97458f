// What branch and bound is asked, and what it keeps of each part of the question. It maximises a merit: the value of an
// objective, which is the reciprocal of the search's loss.
#pragma once

#include <functional>
#include <vector>

#include "convex/linear_rows.hpp"
#include "exchange/limits.hpp"
#include "objectives/objective.hpp"

namespace specround::branch {

/// The greatest merit of S = base + sum y_i v_i v_i^T, over the whole numbers y = z - limits.least.
struct Problem {
  const objectives::Objective& objective;
  const Items& items;
  Matrix map;                      ///< Takes the items and any probes to the coordinates of S; empty for the identity.
  Matrix base;                     ///< It may be more than the true one, which only weakens the bounds.
  const exchange::Limits& limits;  ///< They decide which designs count,
  const convex::Region& region;    ///< and this holds every y that does.
  /// The merit of any z to rounding error, or 0 if it is singular. Called from several threads.
  std::function<double(const Counts& z)> merit;
};

/// A design that meets the limits, or none, with a merit of 0.
struct Candidate {
  Counts z;
  double merit = 0;
};

/// The counts that a node allows one item, and the item's weight in the node's relaxation.
struct Range {
  Index item;
  double least, most, x;

  [[nodiscard]] double room() const { return most - least; }
};

/// For an objective with kinks, the trace that stands in for it at a node.
struct Emphasis {
  Matrix weights;  ///< On the probes or in the cone, with a total of 1.
  Matrix root;     ///< Of the trace.
};

/// A box of designs. Items that it does not list are left out of them.
struct Node {
  std::vector<Range> open, settled;
  Vector multipliers;  ///< Of the budget and then the rows, positive where they press on an upper limit.
  Emphasis emphasis;
  double bound = kInfinity;  ///< No design in the box has a greater merit.
};

}  // namespace specround::branch
