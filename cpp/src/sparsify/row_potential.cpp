#include "sparsify/row_potential.hpp"

#include <cmath>

namespace specround::sparsifier {

// The signed weight goes from -w to (s - 1) w, by the change s w, and ((s - 1)^2 - 1) w^2 = (1 - 2 / s) (s w)^2.
RowPotential::RowPotential(const Subgraph& subgraph)
    : square_gain_(1 - (2 / subgraph.problem().scale)), rows_(subgraph.n_nodes()) {
  for (Index v = 0; v < subgraph.n_nodes(); ++v) {
    for (const Link& link : subgraph.links(v)) {
      const double weight = subgraph.problem().signed_weight(link.edge, subgraph.kept()[link.edge] != 0);
      rows_[v].diagonal += weight;
      rows_[v].others += weight * weight;
    }
  }
}

double RowPotential::price(const Swaps& move) const {
  double rise = 0;
  for_each_vertex(move, [&](Index v, double change, double other_change) {
    Row row = rows_[v];
    add(row, change);
    add(row, other_change);
    rise += value(row) - value(rows_[v]);
  });
  return rise;
}

void RowPotential::apply(const Swaps& move) {
  for (const Flip& flip : move.flips()) {
    add(rows_[flip.u], flip.change);
    add(rows_[flip.v], flip.change);
  }
}

void RowPotential::add(Row& row, double change) const {
  row.diagonal += change;
  row.others += square_gain_ * change * std::abs(change);
}

double RowPotential::value(const Row& row) {
  const double square = (row.diagonal * row.diagonal) + row.others;
  return (square * square) * (square * square);
}

}  // namespace specround::sparsifier
