#include "linalg/dense.hpp"
#include "rounding/polish.hpp"
#include "rounding/rounder.hpp"
#include "rounding/two_sided.hpp"

namespace specround {
namespace {

class DenseRounder final : public Rounder {
 public:
  DenseRounder(const Items& items, const RoundingTask& task) : task_(task), fractional_(items, task.x, task.monitor) {}

  Sample round_approximately(double factor) override {
    return specround::round_approximately(fractional_.scaled(factor), task_.options, task_.random, task_.monitor);
  }
  Sample round_exactly() override {
    return specround::round_exactly(fractional_, task_.options, task_.random, task_.monitor);
  }

  void polish(Counts& z, double goal) override { lower_cost(fractional_, task_, goal, z); }
  void fit(Counts& z, double budget) override { raise_within(fractional_, task_, budget, z); }
  Index balance(Counts& z) override { return balance_two_sided(fractional_, task_, z); }

  Extremes certify(const Counts& z) override {
    if (fractional_.rank() == 0) return {};
    const Vector values = eigenvalues(mapped_gram(fractional_.items, fractional_.map, as_weights(z), task_.monitor));
    return {.lower = values.minCoeff(), .upper = values.maxCoeff()};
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
