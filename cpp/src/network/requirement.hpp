// The hard requirements on a network, each a small piece behind one interface.
#pragma once

#include <memory>
#include <vector>

#include "network/pool.hpp"

namespace specround::network {

/// A resistance or spectral requirement counts as met up to this relative error, so that rounding
/// does not decide the ties that round numbers produce.
inline constexpr double kTolerance = 1e-10;

/// The same while moves are followed by updates, whose error grows as 1e-16 over this number.
inline constexpr double kWorkingTolerance = 1e-7;

/// A property that adding edges never destroys.
///
/// Its *barrier* grows as the slack shrinks and is infinite where the property fails. The search
/// adds the barrier to the cost, so that a move gets credit for slack that a later move can spend.
class Requirement {
 public:
  virtual ~Requirement() = default;

  /// Decides from scratch, and leaves the network that is being followed as it is.
  virtual bool holds(const Selection& z) = 0;

  /// Starts to follow the network `z`. False if rounding makes that impossible.
  virtual bool follow(const Selection& z) = 0;
  /// A cheap lower bound on the change in the barrier.
  virtual double estimate(const Flips& /*move*/) { return 0; }
  /// What the last estimate left out.
  virtual double refine(const Flips& /*move*/) { return 0; }
  /// Makes the move that was just refined. False if `follow` must be called to restore accuracy.
  virtual bool apply(const Flips& move) = 0;
};

using Requirements = std::vector<std::unique_ptr<Requirement>>;

/// The pieces for `wanted`, those that are cheapest to refine first.
Requirements make_requirements(const Pool& pool, const NetworkRequirements& wanted);

bool all_hold(const Requirements& requirements, const Selection& z);

/// Whether `wanted` has a requirement on the Laplacian.
bool is_electrical(const NetworkRequirements& wanted);

/// A number of edges that each vertex must have in any network that meets `wanted`.
std::vector<int> least_degrees(int n_nodes, const NetworkRequirements& wanted);

/// At least `everywhere` edge-disjoint paths between all pairs, and `pairs` besides.
std::unique_ptr<Requirement> connectivity(const Pool& pool, Index everywhere, std::span<const PairValue> pairs);

/// The three limits on effective resistance in `wanted`.
std::unique_ptr<Requirement> resistance(const Pool& pool, const NetworkRequirements& wanted);

/// L_z >= M for a symmetric n by n matrix whose rows sum to zero.
std::unique_ptr<Requirement> dominance(const Pool& pool, MatrixView matrix);

/// lambda_2(L_z) >= `least`, which is dominance over `least` (I - J / n).
std::unique_ptr<Requirement> algebraic_connectivity(const Pool& pool, double least);

}  // namespace specround::network
