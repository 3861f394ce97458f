// The items among which the next moves are sought.
#pragma once

#include <vector>

#include "exchange/backend.hpp"
#include "exchange/ledger.hpp"
#include "exchange/search.hpp"

namespace specround::exchange {

/// The chosen items that are cheapest to remove and the others that are best to add.
std::vector<Index> propose_list(const Ledger& ledger, const PoolPrices& prices, const WalkOptions& options,
                                Random& random);

}  // namespace specround::exchange
