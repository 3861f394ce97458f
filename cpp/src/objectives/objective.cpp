#include "objectives/objective.hpp"

#include <cmath>
#include <utility>

namespace specround::objectives {
namespace {

class SmoothPricer final : public exchange::Pricer {
 public:
  explicit SmoothPricer(Shared objective) : objective_(std::move(objective)), pricing_(objective_->pricing()) {}

  double evaluate(const Matrix& whitener) override {
    whitener_ = whitener;
    tangent_ = objective_->tangent(whitener);
    return 1 / tangent_.values[0];
  }

  // The directions have the size of the square root of phi, and their products must stay in range.
  exchange::Surrogate focus(const Matrix& whitener, Random& /*random*/) override {
    return {whitener, pricing_ == Pricing::kDeterminant ? Matrix() : tangent_.directions.stableNormalized()};
  }

  double estimate(const exchange::PriceTable& table, const Matrix& inverse, double opened, double /*cutoff*/) override {
    if (pricing_ == Pricing::kTrace) return opened * table.ratio();
    if (pricing_ == Pricing::kDeterminant)
      return opened * std::pow(table.ratio(), 1 / static_cast<double>(inverse.rows()));
    // In reverse order Cholesky's method gives inverse = L^T L with L lower triangular, as a whitener must be.
    Matrix factor = inverse.reverse();
    if (!cholesky(factor)) return kInfinity;
    return 1 / objective_->tangent(product(factor.reverse(), whitener_, Op::kTransposed)).values[0];
  }

 private:
  Shared objective_;
  Pricing pricing_;
  Matrix whitener_;
  convex::Tangent tangent_;
};

}  // namespace

std::unique_ptr<exchange::Pricer> Objective::pricer(const Items& /*items*/) const {
  return std::make_unique<SmoothPricer>(shared_from_this());
}

}  // namespace specround::objectives
