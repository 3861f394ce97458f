#include "convex/curved.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

// Subtracts a a^T from the lower triangle, in panels that waste little on the upper.
void subtract_outer(const Matrix& a, Matrix& lower) {
  constexpr Index kPanel = 128;
  for (Index left = 0; left < a.rows(); left += kPanel) {
    const Index height = a.rows() - left;
    const Index width = std::min(kPanel, height);
    gemm(a.bottomRows(height), Op::kPlain, a.middleRows(left, width), Op::kTransposed,
         lower.block(left, left, height, width), -1, 1);
  }
}

}  // namespace

Curved::Curved(const Restricted& problem, const Matrix& matrix)
    : directions_(problem.dimension(), 0), gradients_(problem.n_variables(), 0) {
  if (problem.smooth.empty()) return;
  whitener_ = whitener_of(matrix);
  frame_ = Frame(problem, whitener_, Matrix());
  for (const auto& piece : problem.smooth) {
    const auto [values, directions] = piece->tangent(std::sqrt(problem.unit) * whitener_);
    for (Index j = 0; j < directions.cols(); ++j) owners_.push_back(size() + (values.size() > 1 ? j : 0));
    directions_.conservativeResize(Eigen::NoChange, std::ssize(owners_));
    directions_.rightCols(directions.cols()) = directions;
    values_.conservativeResize(size() + values.size());
    values_.tail(values.size()) = values;
    curvatures_.conservativeResize(size());
    curvatures_.tail(values.size()).setConstant(piece->curvature());
  }
  const Matrix squares = frame_.squares(directions_);
  gradients_.setZero(problem.n_variables(), size());
  for (Index d = 0; d < squares.cols(); ++d) gradients_.col(owners_[d]) += squares.col(d);
}

void Curved::add_hessian(ConstVectorRef y, Matrix& hessian) const {
  if (size() == 0) return;
  const Vector weights = curvatures_.cwiseProduct(y);
  const Matrix factor = weighted_directions(weights);
  frame_.add_schur(product(factor, factor, Op::kPlain, Op::kTransposed), hessian);
  subtract_outer(gradients_ * weights.cwiseQuotient(values_).cwiseSqrt().asDiagonal(), hessian);
}

Matrix Curved::dual_factor(ConstVectorRef y) const {
  return size() > 0 ? product(whitener_, weighted_directions(y), Op::kTransposed) : directions_;
}

Matrix Curved::weighted_directions(ConstVectorRef weights) const {
  Matrix weighted = directions_;
  for (Index d = 0; d < weighted.cols(); ++d) weighted.col(d) *= std::sqrt(weights[owners_[d]]);
  return weighted;
}

}  // namespace specround::convex
