#include "support/alias_table.hpp"

#include <numeric>

namespace specround {

AliasTable::AliasTable(std::span<const double> weights) : total_(std::accumulate(weights.begin(), weights.end(), 0.0)) {
  cells_.reserve(weights.size());
  for (Index i = 0; i < std::ssize(weights); ++i) {
    if (weights[i] > 0) cells_.push_back({.share = weights[i] / total_, .owner = i, .alias = i});
  }
  std::vector<Cell*> light;
  std::vector<Cell*> heavy;
  for (Cell& cell : cells_) {
    cell.share *= static_cast<double>(cells_.size());
    (cell.share < 1 ? light : heavy).push_back(&cell);
  }
  // Each light cell is topped up from a heavy one.
  while (!light.empty() && !heavy.empty()) {
    Cell* donor = heavy.back();
    light.back()->alias = donor->owner;
    donor->share -= 1 - light.back()->share;
    light.pop_back();
    if (donor->share < 1) {
      light.push_back(donor);
      heavy.pop_back();
    }
  }
}

}  // namespace specround
