// The items among which the next moves are sought.
#pragma once

#include <vector>

#include "exchange/backend.hpp"
#include "exchange/ledger.hpp"
#include "exchange/search.hpp"

namespace specround::exchange {

/// The chosen items that are cheapest to remove, their partners in the cheapest swaps, and the others that are best to
/// add. They come in random order, since of equal moves the first on the list is made. With `covers_all`, the swaps of
/// every chosen item compete.
std::vector<Index> propose_list(Backend& backend, const Ledger& ledger, const PoolPrices& prices,
                                const WalkOptions& options, bool covers_all, Random& random, Monitor& monitor);

}  // namespace specround::exchange
