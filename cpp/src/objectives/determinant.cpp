#include <cmath>

#include "objectives/objective.hpp"

namespace specround::objectives {
namespace {

class Determinant final : public Objective {
 public:
  // The gradient is phi S^-1 / n.
  [[nodiscard]] convex::Tangent tangent(const Matrix& whitener) const override {
    const Index n = whitener.rows();
    const double value = std::exp(-2 * whitener.diagonal().array().log().mean());
    return {Vector::Constant(1, value), std::sqrt(value / static_cast<double>(n)) * Matrix::Identity(n, n)};
  }
  [[nodiscard]] double curvature() const override { return 1; }
  [[nodiscard]] Pricing pricing() const override { return Pricing::kDeterminant; }
};

}  // namespace

Shared determinant() { return std::make_shared<Determinant>(); }

}  // namespace specround::objectives
