#pragma once

#include <array>

#include "sparsify/sweep.hpp"

namespace specround::sparsifier {

/// The barrier -log det(u I - E) - log det(u I + E), which is infinite unless |E| < u. It prices a move exactly, from a
/// few entries of the two inverses, but keeps them dense: a move that is made costs O(n^2).
class BarrierPotential final : public Potential {
 public:
  /// Sets u to `1 + margin` times the norm of E, and returns that norm.
  double refresh(const Subgraph& subgraph, double margin);

  [[nodiscard]] double price(const Swaps& move) const override;
  void apply(const Swaps& move) override;

 private:
  std::array<Matrix, 2> inverses_;  ///< Of u I - E and of u I + E.
};

}  // namespace specround::sparsifier
