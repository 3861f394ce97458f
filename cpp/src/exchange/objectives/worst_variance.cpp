// The worst variance is lowered through a weighted mean of the variances, whose weights grow on the worst items.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "exchange/objective.hpp"
#include "linalg/dense.hpp"

namespace specround::exchange {
namespace {

constexpr double kRate = 2;
constexpr double kMemory = 0.95;
constexpr double kFloor = 1e-3;
constexpr Index kWatched = 128;

class WorstVariance final : public Objective {
 public:
  explicit WorstVariance(const Items& items) : items_(items), log_weights_(Vector::Zero(items.size())) {}

  double evaluate(const Matrix& whitener) override {
    variances_ = items_.forms(product(whitener, whitener, Op::kTransposed));
    return variances_.maxCoeff();
  }

  Surrogate focus(const Matrix& whitener, Random& /*random*/) override {
    log_weights_ = kMemory * log_weights_ + (kRate / variances_.maxCoeff()) * variances_;
    log_weights_.array() -= log_weights_.maxCoeff();
    const double least = std::log(kFloor);
    const Vector weights = log_weights_.unaryExpr([&](double w) { return w > least ? std::exp(w) : 0.0; });
    Matrix root = product(whitener, product(items_.gram(weights), whitener, Op::kPlain, Op::kTransposed));
    root.diagonal().array() += kFloor * root.diagonal().mean();
    if (!cholesky(root)) return {};
    return {whitener, root};
  }

  void watch(std::vector<Index>& list) const override {
    std::vector<Index> worst(items_.size());
    std::iota(worst.begin(), worst.end(), 0);
    const auto end = worst.begin() + std::min(kWatched, items_.size());
    std::ranges::nth_element(worst, end, std::greater{}, [this](Index item) { return variances_[item]; });
    list.insert(list.end(), worst.begin(), end);
    std::ranges::sort(list);
    list.erase(std::ranges::unique(list).begin(), list.end());
  }

  double estimate(const PriceTable& table, const Matrix& /*inverse*/, double /*opened*/, double /*cutoff*/) override {
    return as_vector(table.leverages()).maxCoeff();
  }

 private:
  const Items& items_;
  Vector variances_;
  Vector log_weights_;
};

}  // namespace

std::unique_ptr<Objective> worst_variance(const Items& items) { return std::make_unique<WorstVariance>(items); }

}  // namespace specround::exchange
