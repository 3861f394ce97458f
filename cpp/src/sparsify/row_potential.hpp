#pragma once

#include <vector>

#include "sparsify/sweep.hpp"

namespace specround::sparsifier {

/// The sum of the eighth powers of the lengths of the rows of E, each of which is a lower bound on its norm. Lowering
/// it balances the degrees, above all those of heavy vertices, but it is blind to how the rows line up.
class RowPotential final : public Potential {
 public:
  explicit RowPotential(const Subgraph& subgraph);

  [[nodiscard]] double price(const Swaps& move) const override;
  void apply(const Swaps& move) override;

 private:
  struct Row {
    double diagonal = 0;
    double others = 0;  ///< The sum of the squares of the signed weights at the vertex.
  };

  void add(Row& row, double change) const;
  static double value(const Row& row);

  double square_gain_;  ///< Keeping an edge raises the square of its signed weight by this times the squared change.
  std::vector<Row> rows_;
};

}  // namespace specround::sparsifier
