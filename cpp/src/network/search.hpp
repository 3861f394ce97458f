// The search for a cheap network: complete and prune the starts, then anneal and recombine.
#pragma once

#include "specround/network.hpp"
#include "support/monitor.hpp"

namespace specround::network {

/// `design_network`, for arguments that have been checked.
Network search(const Graph& graph, const NetworkRequirements& wanted, const NetworkOptions& options, Monitor& monitor);

}  // namespace specround::network
