#include "convex/newton.hpp"

#include "convex/steps.hpp"
#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

// Factors a matrix that is semidefinite but for rounding, raising its diagonal by as small a share as will do. Even
// the first try raises it, because equalities may depend on each other.
void factor_nearly_definite(const std::function<void(Matrix&)>& build, Matrix& factor) {
  for (const double shift : {1e-14, 1e-11, 1e-8, 1e-5}) {
    build(factor);
    factor.diagonal() = (factor.diagonal().array() == 0).select(1, (1 + shift) * factor.diagonal());
    if (cholesky(factor)) return;
  }
  throw Breakdown();
}

}  // namespace

Matrix solve_nearly_definite(const Matrix& a, Matrix b) {
  Matrix lower;
  factor_nearly_definite([&](Matrix& copy) { copy = a; }, lower);
  solve_lower(lower, Op::kPlain, b);
  solve_lower(lower, Op::kTransposed, b);
  return b;
}

void NewtonSystem::factor(const std::function<void(Matrix&)>& add_hessian, const Matrix& jacobian,
                          const Vector& softness) {
  const auto build_hessian = [&](Matrix& hessian) {
    hessian.setZero(jacobian.rows(), jacobian.rows());
    add_hessian(hessian);
  };
  factor_nearly_definite(build_hessian, lower_);

  images_ = jacobian;
  solve_lower(lower_, Op::kPlain, images_);
  const auto build_schur = [&](Matrix& schur) {
    schur.resize(softness.size(), softness.size());
    syrk(images_, Op::kTransposed, schur);
    schur.diagonal() += softness;
  };
  factor_nearly_definite(build_schur, schur_);
}

// For one right-hand side Eigen's substitution is the faster, since BLAS would first pack the whole triangle.
void NewtonSystem::solve(Vector& f, Vector& g) const {
  lower_.triangularView<Eigen::Lower>().solveInPlace(f);
  gemv(images_, Op::kTransposed, f, g, -1, 1);
  schur_.triangularView<Eigen::Lower>().solveInPlace(g);
  schur_.transpose().triangularView<Eigen::Upper>().solveInPlace(g);
  gemv(images_, Op::kPlain, g, f, 1, 1);
  lower_.transpose().triangularView<Eigen::Upper>().solveInPlace(f);
}

}  // namespace specround::convex
