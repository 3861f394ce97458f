// The convex relaxation of edge selection. As in `convex::solve`, x is what is added to the fixed edges, and the value
// and the bound are merits: the reciprocals of losses.
#pragma once

#include "convex/solve.hpp"
#include "edges/allocation.hpp"
#include "edges/problem.hpp"

namespace specround::edges {

struct RelaxationOptions {
  double tolerance = 0;   ///< It ends once the value is within this share of the bound, or when it stalls,
  double max_steps = 0;   ///< or after so many first-order steps. One on a nearly dense factor counts as several.
  double time_share = 1;  ///< It also ends, as `kStopped`, after this share of the time that is left.
};

struct Relaxation : convex::Relaxation {
  Matrix potentials;  ///< Where the first-order method left its `Scorer`; or none.
};

/// The edges that may be added connect, with the fixed ones, what they must. The bound is proved however early it ends.
/// The value has about eight digits. If a stop came before there was either, they are 0 and infinite.
Relaxation relax(const Problem& problem, const FeasibleSet& set, const RelaxationOptions& options, Monitor& monitor);

/// Values a relaxation to rounding error. As far as the tolerance allows, it drops the slight shares that the methods
/// keep on unused edges, for a rounding might have to buy each in full.
convex::Relaxation without_traces(const Problem& problem, const convex::Region& region, convex::Relaxation found,
                                  double tolerance, Monitor& monitor);

/// What to tell the caller of a relaxation that stands at this value and bound.
Progress relaxing(const Problem& problem, double value, double bound);

}  // namespace specround::edges
