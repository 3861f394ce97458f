#pragma once

#include <span>
#include <vector>

#include "support/random.hpp"

namespace specround {

/// Draws positions in proportion to non-negative weights, in O(1) each, by Walker's alias method.
class AliasTable {
 public:
  explicit AliasTable(std::span<const double> weights);

  [[nodiscard]] double total() const { return total_; }

  /// Never a position of weight zero. The total must be positive.
  Index draw(Random& random) const {
    const Cell& cell = cells_[random.below(std::ssize(cells_))];
    return random.chance(cell.share) ? cell.owner : cell.alias;
  }

 private:
  struct Cell {
    double share;
    Index owner, alias;
  };

  std::vector<Cell> cells_;
  double total_;
};

}  // namespace specround
