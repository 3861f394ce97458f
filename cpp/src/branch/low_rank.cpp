// The factorisation bound, of Nikolov for the determinant and of Li and Xie for the trace.
//
// Where the base is I, a design of k runs adds a matrix with at most k eigenvalues that are not 0. A fractional design
// gains by spreading over all n. The concave envelope takes that gain back: it keeps the largest eigenvalues, and
// shares the sum of the others equally among the places that are left of k.
#include <algorithm>
#include <cmath>

#include "branch/majorant.hpp"
#include "linalg/dense.hpp"

namespace specround::branch {
namespace {

/// The eigenvalues, in ascending order, with all those that are shared raised to their common level. The last `rank`
/// are those of the envelope.
Vector shared_out(Vector values, Index rank) {
  const Index n = values.size();
  Index n_shared = n - rank + 1;
  double sum = values.head(n_shared).sum();
  const auto level = [&] { return sum / static_cast<double>(n_shared - (n - rank)); };
  while (n_shared < n && values[n_shared] < level()) sum += values[n_shared++];
  values.head(n_shared).setConstant(level());
  return values;
}

class LowRank final : public Majorant {
 public:
  LowRank(const objectives::Objective& objective, Linearisation base, Index rank)
      : objective_(objective), base_(std::move(base)), rank_(rank) {
    const auto [values, directions] = objective.tangent(base_.whitener);
    base_.merit = values[0];
    if (is_determinant()) return;
    // By von Neumann's inequality the trace is least if the runs lift the directions of most weight. To count those
    // all as the lightest of them keeps it convex.
    const Matrix scaled = directions / std::sqrt(base_.merit);
    const Vector weights = eigenvalues(product(scaled, scaled, Op::kPlain, Op::kTransposed)).cwiseMax(0);
    lifted_weight_ = weights[weights.size() - rank];
    other_weight_ = weights.head(weights.size() - rank).sum();
  }

  bool linearise(const Matrix& s, const Emphasis& /*emphasis*/, Linearisation& at) const override {
    const auto n = static_cast<double>(s.rows());
    const Matrix& map = base_.whitener;
    const auto [values, vectors] = eigenpairs(product(map, product(s, map, Op::kPlain, Op::kTransposed)));
    const Eigen::ArrayXd levels = 1 + shared_out(values.array() - 1, rank_).array().max(0.0);
    at.whitener = levels.rsqrt().matrix().asDiagonal() * product(vectors, map, Op::kTransposed);
    at.error = base_.error + (convex::kRounding * n * map.colwise().squaredNorm().dot(s.diagonal()) / levels[0]);
    if (is_determinant()) {
      at.merit = base_.merit * std::exp(levels.tail(rank_).log().sum() / n);
    } else {
      const double loss = other_weight_ + (lifted_weight_ * levels.tail(rank_).inverse().sum());
      at.merit = base_.merit / loss;
      at.factor = (lifted_weight_ / loss / levels).sqrt().matrix().asDiagonal() * at.whitener;
      at.error += convex::kRounding * n / loss;
    }
    return at.error < kUselessError;
  }
  [[nodiscard]] double curvature() const override { return objective_.curvature(); }
  [[nodiscard]] double work(double n) const override { return 3000 + (n * n * (80 + n)); }

 private:
  [[nodiscard]] bool is_determinant() const { return objective_.pricing() == objectives::Pricing::kDeterminant; }

  const objectives::Objective& objective_;
  Linearisation base_;
  Index rank_;
  double lifted_weight_ = 0, other_weight_ = 0;  // As shares of the trace at the base.
};

}  // namespace

std::unique_ptr<Majorant> low_rank_majorant(const Problem& problem, Index rank) {
  Linearisation at;
  const bool is_spectral = problem.objective.pricing() != objectives::Pricing::kSurrogate;
  if (!is_spectral || rank < 1 || rank >= problem.base.rows() || !whiten(problem.base, at)) return nullptr;
  return std::make_unique<LowRank>(problem.objective, std::move(at), rank);
}

double bound_by_interlacing(const Problem& problem, Index rank) {
  const Matrix* cone = problem.objective.cone();
  Linearisation at;
  if (cone == nullptr || rank >= cone->cols() || !whiten(problem.base, at)) return kInfinity;
  const Matrix images = product(at.whitener, *cone);
  const Vector variances = eigenvalues(product(images, images, Op::kTransposed)).reverse();
  return 1 / std::max(variances[rank] - (at.error * variances[0]), 0.0);
}

}  // namespace specround::branch
