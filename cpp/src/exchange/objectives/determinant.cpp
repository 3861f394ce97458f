#include <cmath>

#include "exchange/objective.hpp"

namespace specround::exchange {
namespace {

class Determinant final : public Objective {
 public:
  double evaluate(const Matrix& whitener) override { return std::exp(2 * whitener.diagonal().array().log().mean()); }

  Surrogate focus(const Matrix& whitener, Random& /*random*/) override { return {.whitener = whitener}; }

  double estimate(const PriceTable& table, const Matrix& inverse, double opened, double /*cutoff*/) override {
    return opened * std::pow(table.ratio(), 1 / static_cast<double>(inverse.rows()));
  }
};

}  // namespace

std::unique_ptr<Objective> determinant() { return std::make_unique<Determinant>(); }

}  // namespace specround::exchange
