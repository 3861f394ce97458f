// What the exchange search needs from linear algebra.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "exchange/limits.hpp"
#include "exchange/price_table.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace specround::exchange {

class Ledger;

/// The diagonals of the kernels P and Q of `PriceTable` over the whole pool.
struct PoolPrices {
  std::vector<double> leverages;
  std::vector<double> slopes;  ///< Equal to `leverages` for the determinant.
};

/// Asks for the `quota` cheapest partners among `ins` for each of `outs`. Of equals, the earliest are taken.
struct SwapRequest {
  std::span<const Index> outs, ins;
  Index quota = 1;
};

/// A move between items, and its price as a `PriceTable` would give it.
struct Swap {
  Move move;
  double price = 0;
};

using MoveFilter = std::function<bool(Move between_slots)>;

/// Evaluates designs and fills price tables. Each thread of a search has its own.
///
/// The search calls `evaluate`, then `price`, `swaps`, `revise` and `open` for the design last
/// evaluated, and then makes moves on the table. A back end that gives every row when it opens a
/// table, and whose objective is the surrogate, needs none of the methods that have a default.
class Backend {
 public:
  virtual ~Backend() = default;

  /// The objective at `counts` from scratch: positive, lower is better, infinite if singular.
  virtual double evaluate(const Counts& counts) = 0;

  /// Chooses the surrogate (a shift, or weights) for the next list and prices the pool under it.
  /// Returns false if rounding error prevents that.
  virtual bool price(Random& random, PoolPrices& prices) = 0;

  /// The cheapest swaps within the limits, cheapest first; none if they cannot be priced without a table.
  virtual std::vector<Swap> swaps(const Ledger& /*ledger*/, const SwapRequest& /*request*/, Monitor& /*monitor*/) {
    return {};
  }

  /// May replace the list that the search proposes by any other without repeated items.
  virtual void revise(std::vector<Index>& /*list*/, const PoolPrices& /*prices*/, Random& /*random*/) {}

  /// Resets `table` for `list`, with its diagonal and at least the rows of the first `n_held`
  /// slots, which are the items that can be removed.
  virtual void open(std::span<const Index> list, Index n_held, PriceTable& table) = 0;

  /// Is told each move between slots before the table is, and adds the row of `move.in` if the
  /// table lacks it.
  virtual void follow(Move /*move*/, PriceTable& /*table*/) {}

  /// Whether `follow` can supply rows, so that the search may drop those it no longer needs.
  [[nodiscard]] virtual bool supplies_rows() const { return false; }

  /// A cheap guess at the objective after the moves made on `table`, where `opened` is its value
  /// before them. It picks the design that `evaluate` then confirms. Any number from `cutoff` up
  /// says "no better than `cutoff`".
  virtual double estimate(const PriceTable& table, double opened, double /*cutoff*/) { return opened * table.ratio(); }

  /// An allowed swap whose estimate is below `cutoff`, if the objective has its own way to find one. The surrogate may
  /// price it far from the best.
  virtual std::optional<Move> shortcut(PriceTable& /*table*/, const MoveFilter& /*is_allowed*/, double /*cutoff*/) {
    return {};
  }
};

using BackendFactory = std::function<std::unique_ptr<Backend>()>;

}  // namespace specround::exchange
