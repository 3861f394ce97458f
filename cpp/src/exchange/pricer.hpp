// What the dense back end asks of an objective, which is minimised and is homogeneous of degree -1 in M.
#pragma once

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

/// A pricer keeps state between calls, so each back end has its own.
class Pricer {
 public:
  virtual ~Pricer() = default;

  /// The value at the matrix M with W M W^T = I, where W is lower triangular.
  virtual double evaluate(const Matrix& whitener) = 0;

  /// The surrogate for the next list, at the matrix last evaluated.
  virtual Surrogate focus(const Matrix& whitener, Random& random) = 0;

  /// May add items that `estimate` needs to see.
  virtual void watch(std::vector<Index>& /*list*/) const {}

  /// As `Backend::estimate`, given also the inverse H in the surrogate's coordinates.
  virtual double estimate(const PriceTable& table, const Matrix& inverse, double opened, double cutoff) = 0;

  /// As `Backend::shortcut`, given also the row of the kernel P for any slot.
  virtual std::optional<Move> shortcut(PriceTable& /*table*/, const std::function<Vector(Index)>& /*row_of*/,
                                       const MoveFilter& /*is_allowed*/, double /*cutoff*/) const {
    return {};
  }
};

}  // namespace specround::exchange
