#include "linalg/block_lanczos.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace specround {
namespace {

/// The basis restarts, from its best third, when it has this many blocks or columns.
constexpr Index kMostBlocks = 6;
constexpr Index kLeastCapacity = 24;

/// A direction is dropped if its squared length is this small beside unit columns: the Gram matrix
/// holds no more than rounding error about it.
constexpr double kDependent = 1e-13;

/// An orthonormal basis of the part of `block` that is orthogonal to `basis`.
Matrix orthonormalise(ConstMatrixRef basis, Matrix block) {
  for (Index k = 0; k < block.cols(); ++k) block.col(k).stableNormalize();
  // The second pass removes what rounding leaves of the first.
  for (int pass = 0; pass < 2 && block.cols() > 0; ++pass) {
    if (basis.cols() > 0) gemm(basis, Op::kPlain, product(basis, block, Op::kTransposed), Op::kPlain, block, -1.0, 1.0);
    const auto [lengths, axes] = eigenpairs(product(block, block, Op::kTransposed));
    const Index rank = (lengths.array() > kDependent).count();
    const Matrix mix = axes.rightCols(rank) * lengths.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal();
    block = product(block, mix);
  }
  return block;
}

/// The Rayleigh-Ritz approximation on a growing subspace.
class Subspace {
 public:
  Subspace(Index n, Index capacity, bool seeks_lowest)
      : seeks_lowest_(seeks_lowest), basis_(n, capacity), image_(n, capacity), projected_(capacity, capacity) {}

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const Vector& values() const { return values_; }

  /// Adds what is new in `block`; false if there is nothing.
  bool extend(const SymmetricOperator& apply, Matrix block) {
    block = orthonormalise(basis_.leftCols(size_), std::move(block));
    const Index added = block.cols();
    if (added == 0) return false;
    basis_.middleCols(size_, added) = image_.middleCols(size_, added) = block;
    apply(image_.middleCols(size_, added));
    gemm(image_.middleCols(size_, added), Op::kTransposed, basis_.leftCols(size_ + added), Op::kPlain,
         projected_.block(size_, 0, added, size_ + added));
    size_ += added;
    diagonalise();
    return true;
  }

  /// Shrinks to the leading `count` Ritz vectors.
  void restart(Index count) {
    basis_.leftCols(count) = vectors(count);
    image_.leftCols(count) = combine(image_, count);
    projected_.topLeftCorner(count, count) = values_.head(count).asDiagonal();
    size_ = count;
    axes_.setIdentity(count, count);
  }

  [[nodiscard]] Matrix vectors(Index count) const { return combine(basis_, count); }

  [[nodiscard]] Matrix residuals(Index count) const {
    Matrix result = combine(image_, count);
    const Matrix scaled = axes_.leftCols(count) * values_.head(count).asDiagonal();
    gemm(basis_.leftCols(size_), Op::kPlain, scaled, Op::kPlain, result, -1.0, 1.0);
    return result;
  }

 private:
  [[nodiscard]] Matrix combine(const Matrix& columns, Index count) const {
    return product(columns.leftCols(size_), axes_.leftCols(count));
  }

  void diagonalise() {
    const auto [values, axes] = eigenpairs(projected_.topLeftCorner(size_, size_).selfadjointView<Eigen::Lower>());
    values_.resize(size_);
    axes_.resize(size_, size_);
    for (Index k = 0, low = 0, high = size_ - 1; k < size_; ++k) {
      const Index next = seeks_lowest_ || std::abs(values[low]) > std::abs(values[high]) ? low++ : high--;
      values_[k] = values[next];
      axes_.col(k) = axes.col(next);
    }
  }

  bool seeks_lowest_;
  Matrix basis_;
  Matrix image_;      ///< A basis.
  Matrix projected_;  ///< The lower triangle of basis^T A basis.
  Index size_ = 0;
  Vector values_;
  Matrix axes_;
};

/// Seeks the lowest pairs if there is a preconditioner, and otherwise the dominant ones.
RitzPairs expand_subspace(const SymmetricOperator& apply, const SymmetricOperator& precondition, Matrix start,
                          const LanczosOptions& options) {
  const Index capacity = std::max(kMostBlocks * start.cols(), kLeastCapacity);
  Subspace subspace(start.rows(), capacity, static_cast<bool>(precondition));
  if (!subspace.extend(apply, std::move(start))) return {};
  const Index width = subspace.size();
  const Index n_wanted = std::min(options.n_wanted, width);
  bool converged = false;
  for (Index step = 1;; ++step) {
    Matrix residuals = subspace.residuals(width);
    const double scale = std::abs(subspace.values()[0]);
    if (precondition) {
      const Matrix plain = residuals.leftCols(n_wanted);
      precondition(residuals);
      const double worst = plain.cwiseProduct(residuals.leftCols(n_wanted)).colwise().sum().cwiseAbs().maxCoeff();
      converged = worst <= options.tolerance * options.tolerance * scale;
    } else {
      converged = residuals.leftCols(n_wanted).colwise().stableNorm().maxCoeff() <= options.tolerance * scale;
    }
    if (converged || step >= options.max_steps || (options.gives_up && options.gives_up())) break;
    if (subspace.size() + width > capacity) subspace.restart(capacity / 3);
    // Residuals inside the subspace are rounding error: the subspace is invariant.
    converged = !subspace.extend(apply, std::move(residuals));
    if (converged) break;
  }
  return {subspace.values().head(width), subspace.vectors(width), converged};
}

}  // namespace

RitzPairs dominant_eigenpairs(const SymmetricOperator& apply, Matrix start, const LanczosOptions& options) {
  return expand_subspace(apply, {}, std::move(start), options);
}

RitzPairs lowest_eigenpairs(const SymmetricOperator& apply, const SymmetricOperator& precondition, Matrix start,
                            const LanczosOptions& options) {
  return expand_subspace(apply, precondition, std::move(start), options);
}

}  // namespace specround
