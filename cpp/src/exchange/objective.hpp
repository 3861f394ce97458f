// The objectives of the dense back end. Each is minimised, and is homogeneous of degree -1 in M.
#pragma once

#include <memory>
#include <vector>

#include "exchange/backend.hpp"
#include "items/items.hpp"
#include "linalg/dense.hpp"

namespace specround::exchange {

/// The smooth function that prices the moves on one list, in coordinates where its matrix is I.
struct Surrogate {
  Matrix whitener;  ///< W with W (M - shift) W^T = I.
  Matrix root;      ///< Y, where the function is tr(Y^T H Y) of the inverse H; empty for det H.

  /// Y Y^T, scaled to a trace of n as a `PriceTable` wants it; empty for det H.
  [[nodiscard]] Matrix weight() const {
    Matrix c(root.rows(), root.rows());
    if (c.size() > 0) syrk(root, Op::kPlain, c, static_cast<double>(root.rows()) / root.squaredNorm());
    return c;
  }
};

/// An objective may keep state between calls, so each back end has its own.
class Objective {
 public:
  virtual ~Objective() = default;

  /// The value at the matrix M with W M W^T = I, where W is lower triangular.
  virtual double evaluate(const Matrix& whitener) = 0;

  /// The surrogate for the next list, at the matrix last evaluated.
  virtual Surrogate focus(const Matrix& whitener, Random& random) = 0;

  /// May add items that `estimate` needs to see.
  virtual void watch(std::vector<Index>& /*list*/) const {}

  /// As `Backend::estimate`, given also the inverse H in the surrogate's coordinates.
  virtual double estimate(const PriceTable& table, const Matrix& /*inverse*/, double opened, double /*cutoff*/) {
    return opened * table.ratio();
  }
};

/// det(M)^(-1/n).
std::unique_ptr<Objective> determinant();

/// tr(C M^-1), where C = root root^T.
std::unique_ptr<Objective> trace(Matrix root);

/// How far below the least eigenvalue the barrier stands, as a share of it. Successive lists go from the widest gap to
/// the narrowest, and round again.
struct BarrierGaps {
  double widest = 0.4;
  double narrowest = 0.02;
};

/// 1 / lambda, for the largest lambda with M >= lambda B, where B = root root^T.
std::unique_ptr<Objective> smallest_eigenvalue(Matrix root, BarrierGaps gaps = {});

/// The largest v^T M^-1 v among the items, which must be those of the back end.
std::unique_ptr<Objective> worst_variance(const Items& items);

}  // namespace specround::exchange
