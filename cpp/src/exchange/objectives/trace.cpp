#include <utility>

#include "exchange/objective.hpp"
#include "linalg/dense.hpp"

namespace specround::exchange {
namespace {

class Trace final : public Objective {
 public:
  explicit Trace(Matrix root) : root_(std::move(root)) {}

  double evaluate(const Matrix& whitener) override {
    image_ = product(whitener, root_);
    return image_.squaredNorm();
  }

  Surrogate focus(const Matrix& whitener, Random& /*random*/) override { return {whitener, image_}; }

 private:
  Matrix root_;
  Matrix image_;
};

}  // namespace

std::unique_ptr<Objective> trace(Matrix root) { return std::make_unique<Trace>(std::move(root)); }

}  // namespace specround::exchange
