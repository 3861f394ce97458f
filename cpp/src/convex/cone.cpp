#include "convex/cone.hpp"

#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

Matrix outer(const Matrix& a) { return product(a, a, Op::kPlain, Op::kTransposed); }

}  // namespace

double Cone::reach(const Matrix& whitener) const { return 1 / eigenvalues(outer(product(whitener, root_))).maxCoeff(); }

void Cone::start(const Matrix& whitener, double level, const Matrix& guess, double margin, double mu) {
  // Where S = I, Z is diagonal on the axes of M. R starts as the map that makes Z the identity.
  const auto [loads, axes] = eigenpairs(outer(product(whitener, root_)));
  const Vector roots = (1 - level * loads.array()).max(margin).sqrt();
  scaling_ = roots.cwiseInverse().asDiagonal() * product(axes, whitener, Op::kTransposed);
  Matrix factor = guess;
  solve_lower(whitener, Op::kTransposed, factor);
  Matrix dual = outer(roots.asDiagonal() * product(axes, factor, Op::kTransposed));
  dual.diagonal().array() += mu;
  rescale(Matrix::Identity(dual.rows(), dual.cols()), dual);
}

void Cone::linearise(const Restricted& problem, const Matrix& matrix, double level) {
  const Matrix drain = outer(product(scaling_, root_));
  frame_ = Frame(problem, scaling_, drain);
  residual_ = congruence(scaling_, matrix) - level * drain;
  residual_.diagonal() -= diagonal_;
}

Matrix Cone::dual_factor() const { return scaling_.transpose() * diagonal_.cwiseSqrt().asDiagonal(); }

double Cone::weight() const { return product(dual_factor(), root_, Op::kTransposed).squaredNorm(); }

double Cone::complementarity(const Change& move, Steps steps) const {
  const Change point = moved(move, steps);
  return point.slack.cwiseProduct(point.dual).sum();
}

// Linearised and symmetrised, Z Y = mu I is a Lyapunov equation in dZ + dY, which the diagonal D makes trivial.
Matrix Cone::aim(double mu, const Change* predicted) const {
  Matrix aim = -residual_;
  aim.diagonal() += mu * diagonal_.cwiseInverse();
  if (predicted == nullptr) return aim;
  const Matrix second_order = product(predicted->slack, predicted->dual);
  for (Index j = 0; j < aim.cols(); ++j) {
    for (Index i = 0; i < aim.rows(); ++i) {
      aim(i, j) -= (second_order(i, j) + second_order(j, i)) / (diagonal_[i] + diagonal_[j]);
    }
  }
  return aim;
}

Cone::Change Cone::change(const Matrix& aim, const Vector& dx) const {
  const Matrix image = frame_.apply(dx);
  Change move{.slack = image + residual_, .dual = aim - image};
  move.dual.diagonal() -= diagonal_;
  return move;
}

void Cone::limit(const Change& move, double share, Steps& steps) const {
  const Vector scales = diagonal_.cwiseSqrt().cwiseInverse();
  const auto shortened = [&](const Matrix& change, double step) {
    return share / decline(scales.asDiagonal() * change * scales.asDiagonal(), share / step);
  };
  steps = {.primal = shortened(move.slack, steps.primal), .dual = shortened(move.dual, steps.dual)};
}

void Cone::advance(const Change& move, Steps steps) {
  Change point = moved(move, steps);
  rescale(std::move(point.slack), point.dual);
}

Cone::Change Cone::moved(const Change& move, Steps steps) const {
  Change point{.slack = steps.primal * move.slack, .dual = steps.dual * move.dual};
  point.slack.diagonal() += diagonal_;
  point.dual.diagonal() += diagonal_;
  return point;
}

// With slack = L L^T and L^T dual L = Q D^2 Q^T, the map D^(1/2) Q^T L^-1 takes both to D.
void Cone::rescale(Matrix slack, const Matrix& dual) {
  if (!cholesky(slack)) throw Breakdown();
  auto [squares, axes] = eigenpairs(congruence(slack.transpose(), dual));
  if (!(squares[0] > 0)) throw Breakdown();
  diagonal_ = squares.cwiseSqrt();
  solve_lower(slack, Op::kTransposed, axes);
  scaling_ = diagonal_.cwiseSqrt().asDiagonal() * product(axes, scaling_, Op::kTransposed);
}

}  // namespace specround::convex
