#pragma once

#include <span>
#include <vector>

#include "exchange/ledger.hpp"
#include "support/aligned.hpp"

namespace specround::exchange {

/// The penalties of all swaps on a list that take out one item, in a vectorised pass for each limit that the item
/// enters.
class PenaltyTable {
 public:
  explicit PenaltyTable(const Ledger& ledger) : ledger_(ledger) {}

  void open(std::span<const Index> list);

  /// Given in `additions` the change in the rows' penalties that adding each slot would make, returns the change in all
  /// penalties when the item `out` is removed as well. With `is_strict`, overspending has a prohibitive penalty.
  std::span<const double> swaps(Index out, std::span<const double> additions, bool is_strict);

 private:
  const Ledger& ledger_;
  AlignedVector<double> costs_;
  AlignedVector<double> coefficients_;  ///< A dense row over the list for each linear row that the list enters.
  std::vector<Index> offsets_;          ///< Of each linear row in `coefficients_`, or none.
  AlignedVector<double> penalties_;
};

}  // namespace specround::exchange
