// Branch and bound over all choices of edges, for tiny problems.
#pragma once

#include "network/annealer.hpp"

namespace specround::network {

/// Replaces `best` by the cheapest network in the pool that meets every requirement and limit, if
/// there is one that beats it. Returns whether that was settled within `max_nodes` branchings.
bool search_exhaustively(const Pool& pool, const NetworkRequirements& wanted, double max_nodes, Monitor& monitor,
                         Outcome& best);

}  // namespace specround::network
