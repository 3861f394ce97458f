// The search for a cheap network: complete and prune the starts, then anneal and recombine.
#pragma once

#include <stdexcept>

#include "specround/network.hpp"
#include "support/monitor.hpp"

namespace specround::network {

/// Thrown if no choice of edges meets the hard requirements.
struct OutOfReach : std::invalid_argument {
  OutOfReach() : std::invalid_argument("the requirements do not hold even with every edge chosen") {}
};

/// `design_network`, for arguments that have been checked.
Network search(const Graph& graph, const NetworkRequirements& wanted, const NetworkOptions& options, Monitor& monitor);

}  // namespace specround::network
