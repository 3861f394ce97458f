// Networks for demands between a few pairs, built from shortest paths.
#pragma once

#include "network/pool.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace specround::network {

/// A cheap network that meets `demands`. It starts from `z`, and `n_tries` times tears out a patch and routes the
/// demands again. Such networks are long paths through vertices that need no edge of their own, and to move a path is
/// beyond a short trail. The result is empty if the monitor stops it before it has a network.
Selection reroute(const Pool& pool, std::span<const PairValue> demands, Selection z, double n_tries, Random random,
                  Monitor& monitor);

}  // namespace specround::network
