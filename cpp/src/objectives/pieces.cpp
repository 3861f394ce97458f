#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "objectives/objectives.hpp"

namespace specround::objectives {
namespace {

using convex::Tangent;

class Determinant : public Objective {
 public:
  // The gradient is phi S^-1 / n.
  [[nodiscard]] Tangent tangent(const Matrix& whitener) const override {
    const Index n = whitener.rows();
    const double value = std::exp(-2 * whitener.diagonal().array().log().mean());
    return {Vector::Constant(1, value), std::sqrt(value / static_cast<double>(n)) * Matrix::Identity(n, n)};
  }
  [[nodiscard]] double curvature() const override { return 1; }
};

class Trace final : public Objective {
 public:
  explicit Trace(Matrix root) : root_(std::move(root)) {}

  // The gradient is phi^2 S^-1 K K^T S^-1.
  [[nodiscard]] Tangent tangent(const Matrix& whitener) const override {
    const Matrix images = product(whitener, root_);
    const double value = 1 / images.squaredNorm();
    return {Vector::Constant(1, value), value * images};
  }
  [[nodiscard]] double curvature() const override { return 2; }

 private:
  Matrix root_;
};

// The power of the mean that stands in for the least eigenvalue at the start.
constexpr double kSharpness = 4;

class LeastEigenvalue final : public Objective {
 public:
  explicit LeastEigenvalue(Matrix root) : root_(std::move(root)) {}

  [[nodiscard]] const Matrix* cone() const override { return &root_; }
  // Of a power mean of the eigenvalues, in which the least weigh most.
  [[nodiscard]] Tangent tangent(const Matrix& whitener) const override {
    const Matrix images = product(whitener, root_);
    const auto [loads, axes] = eigenpairs(product(images, images, Op::kPlain, Op::kTransposed));
    const Vector powers = (loads / loads.maxCoeff()).array().pow(kSharpness);
    const double mean = 1 / (loads.maxCoeff() * std::pow(powers.sum(), 1 / kSharpness));
    return {Vector::Constant(1, mean), axes * (mean / powers.sum() * powers).cwiseSqrt().asDiagonal()};
  }
  [[nodiscard]] double curvature() const override { return kSharpness + 1; }

 private:
  Matrix root_;
};

// By Kiefer and Wolfowitz's theorem the determinant is a good stand-in.
class WorstVariance final : public Determinant {
 public:
  explicit WorstVariance(const Items& probes) : probes_(probes) {}
  [[nodiscard]] const Items* probes() const override { return &probes_; }

 private:
  const Items& probes_;
};

}  // namespace

std::shared_ptr<const Objective> determinant() { return std::make_shared<Determinant>(); }
std::shared_ptr<const Objective> trace(Matrix root) { return std::make_shared<Trace>(std::move(root)); }
std::shared_ptr<const Objective> least_eigenvalue(Matrix root) {
  return std::make_shared<LeastEigenvalue>(std::move(root));
}
std::shared_ptr<const Objective> worst_variance(const Items& probes) { return std::make_shared<WorstVariance>(probes); }

}  // namespace specround::objectives
