// Exact prices of swaps over more items than a table could hold.
#pragma once

#include <vector>

#include "exchange/ledger.hpp"
#include "exchange/pricer.hpp"

namespace specround::exchange {

/// The cheapest swaps of the request that keep within the ledger's limits, in ascending order of price.
///
/// Swaps far uphill are left out. No improving swap is, unless its `out` has cheaper ones or the monitor says to stop.
/// The surrogate's whitener takes the items as they are.
std::vector<Swap> cheapest_swaps(const Items& items, const Surrogate& surrogate, const Ledger& ledger,
                                 const SwapRequest& request, Monitor& monitor);

}  // namespace specround::exchange
