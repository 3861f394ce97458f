#include <utility>

#include "objectives/objective.hpp"

namespace specround::objectives {
namespace {

class Trace final : public Objective {
 public:
  explicit Trace(Matrix root) : root_(std::move(root)) {}

  // The gradient is phi^2 S^-1 K K^T S^-1.
  [[nodiscard]] convex::Tangent tangent(const Matrix& whitener) const override {
    const Matrix images = product(whitener, root_);
    const double value = 1 / images.squaredNorm();
    return {Vector::Constant(1, value), value * images};
  }
  [[nodiscard]] double curvature() const override { return 2; }
  [[nodiscard]] Pricing pricing() const override { return Pricing::kTrace; }

 private:
  Matrix root_;
};

}  // namespace

Shared trace(Matrix root) { return std::make_shared<Trace>(std::move(root)); }

}  // namespace specround::objectives
