// What the sparse back end needs of an objective, which is minimised and is homogeneous of degree -1 in L.
#pragma once

#include <span>

#include "items/items.hpp"
#include "linalg/laplacian_factor.hpp"
#include "support/random.hpp"

namespace specround::exchange {

/// A smooth surrogate at one design: det H, or tr(C H), where H inverts L or a shift of it.
struct Linearisation {
  Vector resistances;  ///< b^T H b for each edge.
  Vector slopes;       ///< b^T H C H b for each edge; empty for the determinant.
  double trace = 0;    ///< tr(C H).
};

/// An objective keeps the factors of the design last evaluated, so each thread needs its own.
class SparseObjective {
 public:
  virtual ~SparseObjective() = default;

  /// The value with these conductances on the edges; infinite if they do not connect what they must.
  virtual double evaluate(std::span<const double> conductances) = 0;

  /// The same where that is cheaper without what `linearise` needs, which may then not follow.
  virtual double value(std::span<const double> conductances) { return evaluate(conductances); }

  /// The surrogate at the design last evaluated, which had a finite value. False if rounding error prevents it.
  virtual bool linearise(Random& random, Linearisation& out) = 0;

  /// The kernels of that surrogate between the listed edges and some of them. Leaves `q` alone for the determinant.
  virtual void kernels(Indices list, Indices sources, Matrix& p, Matrix& q) const = 0;

  /// Whether the kernels are right for this edge, which they are not if it joins two components.
  [[nodiscard]] virtual bool can_price(Index /*edge*/) const { return true; }
};

}  // namespace specround::exchange
