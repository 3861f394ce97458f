#include "branch/majorant.hpp"

#include <cmath>

#include "linalg/dense.hpp"

namespace specround::branch {
namespace {

// Each shift gives this share of the emphasis to what is worst, so that what had lost all weight can come back.
constexpr double kRevival = 0.02;
// What is worst is singled out by the power 2^this.
constexpr int kSquarings = 4;
// Every direction keeps this share, which makes a matrix of weights definite beyond rounding error.
constexpr double kLeastWeight = 1e-13;

class Smooth final : public Majorant {
 public:
  explicit Smooth(const objectives::Objective& objective) : objective_(objective) {}

  bool linearise(const Matrix& s, const Emphasis& /*emphasis*/, Linearisation& at) const override {
    if (!whiten(s, at)) return false;
    const auto [values, directions] = objective_.tangent(at.whitener);
    at.merit = values[0];
    if (objective_.pricing() == objectives::Pricing::kDeterminant) return true;
    at.factor.resize(directions.cols(), s.rows());
    gemm(directions, Op::kTransposed, at.whitener, Op::kPlain, at.factor, 1 / std::sqrt(at.merit));
    return true;
  }
  [[nodiscard]] double curvature() const override { return objective_.curvature(); }

 private:
  const objectives::Objective& objective_;
};

/// The worst of some variances is at least any mean of them, and with the right weights the two have the same
/// relaxation. Lawson's iteration finds those weights: it multiplies each by a power of its variance.
class Emphasised : public Majorant {
 public:
  bool linearise(const Matrix& s, const Emphasis& emphasis, Linearisation& at) const override {
    if (!whiten(s, at)) return false;
    const Matrix images = product(at.whitener, emphasis.root);
    at.merit = 1 / images.squaredNorm();
    at.factor.resize(images.cols(), s.rows());
    gemm(images, Op::kTransposed, at.whitener, Op::kPlain, at.factor, std::sqrt(at.merit));
    return std::isfinite(at.merit);
  }
  [[nodiscard]] double curvature() const override { return 2; }
};

class WorstDirection final : public Emphasised {
 public:
  explicit WorstDirection(const Matrix& cone) : cone_(cone) {}

  [[nodiscard]] Emphasis first_emphasis() const override { return normalised(identity()); }

  bool shift_emphasis(const Linearisation& at, double threshold, int power, Emphasis& emphasis) const override {
    const Matrix images = product(at.whitener, cone_);
    Matrix variances = product(images, images, Op::kTransposed);
    Matrix margins = identity() - (threshold * variances);
    if (cholesky(margins)) return false;
    variances.normalize();
    for (int k = 0; k < power; ++k) emphasis.weights = product(variances, product(emphasis.weights, variances));
    for (int k = 0; k < kSquarings; ++k) variances = product(variances, variances).normalized();
    emphasis = normalised((emphasis.weights / emphasis.weights.trace()) + (kRevival / variances.trace() * variances));
    return true;
  }

 private:
  [[nodiscard]] Matrix identity() const { return Matrix::Identity(cone_.cols(), cone_.cols()); }

  [[nodiscard]] Emphasis normalised(const Matrix& weights) const {
    Matrix root = weights + (kLeastWeight * weights.trace() * identity());
    if (!cholesky(root)) root = identity();
    root.normalize();
    return {product(root, root, Op::kPlain, Op::kTransposed), product(cone_, root)};
  }

  const Matrix& cone_;
};

class WorstProbe final : public Emphasised {
 public:
  explicit WorstProbe(Matrix probes) : probes_(std::move(probes)) {}

  [[nodiscard]] double work(double n) const override {
    return Emphasised::work(n) + (static_cast<double>(probes_.cols()) * (10 + (n * n / 10)));
  }
  [[nodiscard]] Emphasis first_emphasis() const override { return normalised(Vector::Ones(probes_.cols())); }

  bool shift_emphasis(const Linearisation& at, double threshold, int power, Emphasis& emphasis) const override {
    Eigen::ArrayXd variances = product(at.whitener, probes_).colwise().squaredNorm();
    if (threshold * variances.maxCoeff() < 1) return false;
    variances /= variances.maxCoeff();
    Eigen::ArrayXd weights = emphasis.weights;
    for (int k = 0; k < power; ++k) weights *= variances.square();
    for (int k = 0; k < kSquarings; ++k) variances *= variances;
    emphasis = normalised((weights / weights.sum()) + (kRevival / variances.sum() * variances));
    return true;
  }

 private:
  [[nodiscard]] Emphasis normalised(Vector weights) const {
    weights = (weights / weights.sum()).cwiseMax(kLeastWeight);
    weights /= weights.sum();
    const Matrix scaled = probes_ * weights.cwiseSqrt().asDiagonal();
    Matrix root = product(scaled, scaled, Op::kPlain, Op::kTransposed);
    return {weights, cholesky(root) ? root : scaled};
  }

  Matrix probes_;
};

}  // namespace

// Cholesky's method is exact for a matrix that differs from S by a few roundings of sqrt(S_ii S_jj) in each entry. So
// what counts is the trace of the inverse, once S is scaled to a unit diagonal.
bool whiten(const Matrix& s, Linearisation& at) {
  at.whitener = s;
  if (!invert_factor(at.whitener)) return false;
  const double condition = at.whitener.colwise().squaredNorm().dot(s.diagonal());
  at.error = convex::kRounding * static_cast<double>(s.rows()) * condition;
  return at.error < kUselessError;
}

std::unique_ptr<Majorant> natural_majorant(const Problem& problem) {
  if (const Matrix* cone = problem.objective.cone()) return std::make_unique<WorstDirection>(*cone);
  const Items* probes = problem.objective.probes();
  if (probes == nullptr) return std::make_unique<Smooth>(problem.objective);
  return std::make_unique<WorstProbe>(probes->project(problem.map, everything(probes->size())));
}

}  // namespace specround::branch
