#include "linalg/dense.hpp"
#include "rounding/polish.hpp"
#include "rounding/rounder.hpp"
#include "rounding/two_sided.hpp"

namespace specround {
namespace {

// Up to this greatest eigenvalue, a decomposition finds the least to about 1e-10.
constexpr double kResolvedRange = 1e6;

class DenseRounder final : public Rounder {
 public:
  DenseRounder(const Items& items, const RoundingTask& task) : task_(task), fractional_(items, task.x, task.monitor) {}

  [[nodiscard]] Index rank() const override { return fractional_.rank(); }

  Sample round_approximately(double factor) override {
    return specround::round_approximately(fractional_.scaled(factor), task_.options, task_.random, task_.monitor);
  }
  Sample round_exactly() override {
    return specround::round_exactly(fractional_, task_.options, task_.random, task_.monitor);
  }

  void polish(Counts& z, double goal) override { lower_cost(fractional_, task_, goal, z); }
  void fit(Counts& z, double budget) override { raise_within(fractional_, task_, budget, z); }
  Index balance(Counts& z) override { return balance_two_sided(fractional_, task_, z); }

  Extremes certify(const Counts& z, double /*goal*/) override {
    const auto& [items, x, map] = fractional_;
    const Vector weights = as_weights(z);
    const Vector values = eigenvalues(mapped_gram(items, map, weights, task_.monitor));
    const double upper = values.maxCoeff();
    if (upper <= kResolvedRange) return {.lower = values.minCoeff(), .upper = upper};

    // The least eigenvalue is lost in the rounding error of the greatest, so find it as the greatest of the reverse
    // pencil.
    const Fractional reverse(items, weights, task_.monitor);
    if (reverse.rank() < fractional_.rank()) return {.lower = 0, .upper = upper};
    return {.lower = 1 / eigenvalues(mapped_gram(items, reverse.map, x, task_.monitor)).maxCoeff(), .upper = upper};
  }

 private:
  const RoundingTask& task_;
  Fractional fractional_;
};

}  // namespace

std::unique_ptr<Rounder> dense_rounder(const Items& items, const RoundingTask& task) {
  return std::make_unique<DenseRounder>(items, task);
}

}  // namespace specround
