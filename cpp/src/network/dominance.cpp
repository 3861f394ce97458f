// L_z >= M, with the barrier -log det(L_z - M).
#include <cmath>

#include "linalg/dense.hpp"
#include "network/laplacian_inverse.hpp"
#include "network/requirement.hpp"

namespace specround::network {
namespace {

// This barrier is a sum over n eigenvalues where the others have one term, so it counts for less.
constexpr double kBarrierShare = 0.5;
// What a Cholesky factorisation may get wrong, relative to the diagonal.
constexpr double kFactorisationError = 1e-14;

class Dominance final : public Requirement {
 public:
  Dominance(const Pool& pool, Matrix matrix) : pool_(pool), matrix_(std::move(matrix)), inverse_(pool) {}

  bool holds(const Selection& z) override {
    Matrix slack = offset(kTolerance);
    add_laplacian(pool_, z, slack);
    slack.diagonal() += kFactorisationError * (slack.diagonal() + matrix_.diagonal());
    return cholesky(slack);
  }

  bool follow(const Selection& z) override { return inverse_.reset(z, offset(kWorkingTolerance)); }

  double estimate(const Flips& move) override {
    const double ratio = inverse_.stage(move);
    return ratio > 0 ? -kBarrierShare * std::log(ratio) : kInfinity;
  }

  bool apply(const Flips& /*move*/) override {
    inverse_.expand();
    return inverse_.commit();
  }

 private:
  // -M, eased by a share of its diagonal. L_z - M has the null vector 1, so it is semidefinite just when it is so
  // with one vertex grounded, and a large diagonal entry grounds one.
  [[nodiscard]] Matrix offset(double tolerance) const {
    const auto diagonal = matrix_.diagonal().array();
    Index ground = 0;
    const double largest = diagonal.maxCoeff(&ground);
    const double smallest = (diagonal > 0).select(diagonal, largest).minCoeff();
    Matrix eased = -matrix_;
    eased.diagonal().array() += tolerance * diagonal.max(smallest);
    eased(ground, ground) += largest;
    return eased;
  }

  const Pool& pool_;
  Matrix matrix_;
  LaplacianInverse inverse_;
};

}  // namespace

std::unique_ptr<Requirement> dominance(const Pool& pool, MatrixView matrix) {
  return std::make_unique<Dominance>(pool, Eigen::Map<const Matrix>(matrix.data, matrix.cols, matrix.rows));
}

std::unique_ptr<Requirement> algebraic_connectivity(const Pool& pool, double least) {
  Matrix matrix = Matrix::Constant(pool.n_nodes, pool.n_nodes, -least / pool.n_nodes);
  matrix.diagonal().array() += least;
  return std::make_unique<Dominance>(pool, std::move(matrix));
}

}  // namespace specround::network
