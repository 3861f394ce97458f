// The search raises the least eigenvalue through Lau and Zhou's barrier tr(B (M - l B)^-1), with l a little
// below it.
#include <cmath>
#include <utility>

#include "objectives/objective.hpp"

namespace specround::objectives {
namespace {

// The lists that it takes to go from the widest gap to the narrowest.
constexpr Index kCycle = 5;
// The power method is given this many steps to show that a design is no record, which spares a decomposition.
constexpr int kPowerSteps = 8;
// The power of the mean that stands in for the least eigenvalue when a relaxation starts.
constexpr double kSharpness = 4;

double largest_squared_singular_value(const Matrix& a) {
  return eigenvalues(product(a, a, Op::kTransposed)).maxCoeff();
}

class BarrierPricer final : public exchange::Pricer {
 public:
  BarrierPricer(Matrix root, BarrierGaps gaps) : root_(std::move(root)), gaps_(gaps) {}

  double evaluate(const Matrix& whitener) override {
    image_ = product(whitener, root_);
    value_ = largest_squared_singular_value(image_);
    return value_;
  }

  exchange::Surrogate focus(const Matrix& whitener, Random& random) override {
    const double phase = (static_cast<double>(n_lists_++ % kCycle) + random.uniform()) / kCycle;
    shift_ = (1 - gaps_.widest * std::pow(gaps_.narrowest / gaps_.widest, phase)) / value_;

    Matrix factor = Matrix::Identity(whitener.rows(), whitener.rows());
    syrk(image_, Op::kPlain, factor, -shift_, 1);
    if (!cholesky(factor)) return {};
    exchange::Surrogate surrogate{whitener, image_};
    solve_lower(factor, Op::kPlain, surrogate.whitener);
    solve_lower(factor, Op::kPlain, surrogate.root);
    shifted_root_ = surrogate.root;
    if (direction_.size() == 0) direction_ = Vector::NullaryExpr(root_.cols(), [&] { return random.normal(); });
    return surrogate;
  }

  // The largest eigenvalue of Y^T H Y is 1 / (lambda - l), and a Rayleigh quotient bounds it from below.
  double estimate(const exchange::PriceTable& /*table*/, const Matrix& inverse, double /*opened*/,
                  double cutoff) override {
    const auto value_at = [this](double largest) { return 1 / (shift_ + 1 / largest); };
    Vector lifted(inverse.rows()), solved(inverse.rows());
    for (int step = 0; step < kPowerSteps; ++step) {
      direction_.normalize();
      gemv(shifted_root_, Op::kPlain, direction_, lifted);
      gemv(inverse, Op::kPlain, lifted, solved);
      gemv(shifted_root_, Op::kTransposed, solved, direction_);
      if (!(value_at(direction_.norm()) < cutoff)) return kInfinity;
    }
    return value_at(eigenvalues(product(shifted_root_, product(inverse, shifted_root_), Op::kTransposed)).maxCoeff());
  }

 private:
  Matrix root_;
  BarrierGaps gaps_;
  Matrix image_;
  double value_ = 0;
  Index n_lists_ = 0;
  double shift_ = 0;
  Matrix shifted_root_;
  Vector direction_;
};

class LeastEigenvalue final : public Objective {
 public:
  LeastEigenvalue(Matrix root, BarrierGaps gaps) : root_(std::move(root)), gaps_(gaps) {}

  [[nodiscard]] const Matrix* cone() const override { return &root_; }
  // Of a power mean of the eigenvalues, in which the least weigh most.
  [[nodiscard]] convex::Tangent tangent(const Matrix& whitener) const override {
    const Matrix images = product(whitener, root_);
    const auto [loads, axes] = eigenpairs(product(images, images, Op::kPlain, Op::kTransposed));
    const Vector powers = (loads / loads.maxCoeff()).array().pow(kSharpness);
    const double mean = 1 / (loads.maxCoeff() * std::pow(powers.sum(), 1 / kSharpness));
    return {Vector::Constant(1, mean), axes * (mean / powers.sum() * powers).cwiseSqrt().asDiagonal()};
  }
  [[nodiscard]] double curvature() const override { return kSharpness + 1; }
  [[nodiscard]] std::unique_ptr<exchange::Pricer> pricer(const Items& /*items*/) const override {
    return std::make_unique<BarrierPricer>(root_, gaps_);
  }

 private:
  Matrix root_;
  BarrierGaps gaps_;
};

}  // namespace

Shared least_eigenvalue(Matrix root, BarrierGaps gaps) {
  return std::make_shared<LeastEigenvalue>(std::move(root), gaps);
}

}  // namespace specround::objectives
