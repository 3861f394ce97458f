// The loss is 1 / lambda_2.
//
// lambda_2 is raised through Lau and Zhou's barrier tr((L - l I)^-1) on the vectors that sum to zero, with l a little
// below lambda_2. L - l I is as sparse as L, and has one negative eigenvalue, -l, just when l < lambda_2.
#include <algorithm>
#include <cmath>
#include <vector>

#include "edges/objectives/table.hpp"
#include "linalg/block_lanczos.hpp"

namespace specround::edges {
namespace {

/// The barrier stands below lambda_2 by a share of it that is drawn for each list. A wide gap keeps the next
/// eigenvalues in view, but trades lambda_2 against them, so the widest is a multiple of the share that is left to
/// gain.
constexpr double kGapPerShortfall = 10;
constexpr double kWidestGap = 0.4;
constexpr double kLeastWidestGap = 1e-3;
constexpr double kGapRange = 8;

/// Relative residuals. The error of an eigenvalue that stands apart from the others is their square.
constexpr double kSearchTolerance = 1e-4;
constexpr double kFullTolerance = 1e-9;

/// Lanczos steps on one factorisation. Eigenvalues that are not resolved by then are spread out by a shift that covers
/// all but this share of the way to them.
constexpr Index kStepsPerShift = 25;
constexpr double kApproach = 0.05;
constexpr int kMostShifts = 12;

/// Up to this many vertices the block spans everything, and one step is exact.
constexpr Index kWholeSpace = 16;
constexpr Index kBlock = 4;

/// Without an exact factor, each step solves this roughly. Thousands of eigenvalues within a percent take a few
/// hundred.
constexpr double kPreconditionerTolerance = 0.3;
constexpr Index kMostDavidsonSteps = 5000;

class AlgebraicConnectivity final : public exchange::SparseObjective {
 public:
  explicit AlgebraicConnectivity(const SparseSetting& setting)
      : n_(setting.pattern.n),
        accuracy_(setting.accuracy),
        goal_(setting.goal),
        monitor_(setting.monitor),
        factor_(setting.make_factor()) {}

  double evaluate(std::span<const double> conductances) override {
    if (gives_up()) return kInfinity;
    conductances_.assign(conductances.begin(), conductances.end());
    factor_.factor({conductances_});
    if (factor_.n_grounded() != 1) return kInfinity;
    prepare_start();
    double shift = 0;
    for (int round = 0; round < kMostShifts && !iterate(shift); ++round) {
      if (gives_up()) return kInfinity;
      shift = factor_nearer(shift);
    }
    return 1 / lambda_;
  }

  bool linearise(Random& random, exchange::Linearisation& out) override {
    const double widest = std::clamp(kGapPerShortfall * (1 - (lambda_ * goal_)), kLeastWidestGap, kWidestGap);
    const double shift = lambda_ * (1 - (widest * std::pow(kGapRange, -random.uniform())));
    factor_.factor({conductances_, -shift}, {.diagonal = 1});
    if (factor_.n_negative() != 1) return false;
    SelectedInverse h;
    SelectedInverse h_squared;
    factor_.selected_inverse(h, h_squared);
    out = {std::move(h.edges), std::move(h_squared.edges), h.vertices.sum() + (1 / shift)};
    return true;
  }

  void kernels(Indices list, Indices sources, Matrix& p, Matrix& q) const override {
    factor_.kernels(list, sources, p, &q);
  }

 private:
  bool gives_up() { return monitor_.is_overdue() && accuracy_ == Accuracy::kSearch; }

  /// The last design's eigenvectors, and at least one random vector in case they miss this design's.
  void prepare_start() {
    const Index width = n_ <= kWholeSpace ? n_ : kBlock;
    const Index n_kept = accuracy_ == Accuracy::kFull ? 0 : std::min(vectors_.cols(), width - 1);
    vectors_.conservativeResize(n_, width);
    for (double& entry : vectors_.rightCols(width - n_kept).reshaped()) entry = random_.uniform() - 0.5;
    if (width < n_) apply_inverse(vectors_);
  }

  void apply_inverse(MatrixRef x) const {
    x.rowwise() -= x.colwise().mean().eval();
    factor_.solve(x);
    x.rowwise() -= x.colwise().mean().eval();
  }

  /// Lowers `lambda_` towards lambda_2, with the factors of L - shift I. Returns whether it has arrived.
  bool iterate(double shift) {
    const double tolerance = accuracy_ == Accuracy::kFull ? kFullTolerance : kSearchTolerance;
    // A relative error in 1 / (lambda - shift) is a smaller one in lambda.
    const double allowance = shift > 0 ? lambda_ / (lambda_ - shift) : 1;
    RitzPairs pairs = dominant_eigenpairs(
        [this](MatrixRef x) { apply_inverse(x); }, std::move(vectors_),
        {.tolerance = tolerance * allowance, .max_steps = kStepsPerShift, .gives_up = [this] { return gives_up(); }});
    vectors_ = std::move(pairs.vectors);
    lambda_ = shift + (1 / pairs.values[0]);
    return pairs.converged;
  }

  /// Factors at a shift between `shift` and `lambda_` that inertia shows to be below lambda_2, and returns it.
  double factor_nearer(double shift) {
    double share = kApproach;
    while (share < 1) {
      const double nearer = lambda_ - (share * (lambda_ - shift));
      factor_.factor({conductances_, -nearer});
      if (factor_.n_negative() == 1) return nearer;
      share *= 3;
    }
    factor_.factor({conductances_, -shift});
    return shift;
  }

  Index n_;
  Accuracy accuracy_;
  double goal_;
  Monitor& monitor_;
  LaplacianFactor factor_;
  Random random_{0};
  std::vector<double> conductances_;
  Matrix vectors_;
  double lambda_ = 0;
};

/// The estimate is the Rayleigh quotient of a vector that sums to zero, and so is never below lambda_2.
void refine_eigenvalue(ApproximateFactor& factor, const Pairs& /*pairs*/, double tolerance, Estimate& estimate) {
  const auto centre = [](MatrixRef x) { x.rowwise() -= x.colwise().mean().eval(); };
  const auto precondition = [&](MatrixRef x) {
    centre(x);
    const Matrix loads = x;
    x.setZero();
    factor.solve(loads, x, kPreconditionerTolerance);
    centre(x);
  };
  const auto quotient = [&](const Vector& x) {
    Vector image = x;
    factor.multiply(image);
    return x.dot(image) / x.squaredNorm();
  };
  Matrix& start = estimate.potentials;
  if (start.size() == 0) {
    Random random(0);
    start = Matrix::NullaryExpr(factor.graph().n_nodes, kBlock, [&] { return random.uniform() - 0.5; });
    precondition(start);
  }
  // The constant vector gets an eigenvalue above lambda_2, or rounding error would let it in.
  const double lift = 2 * quotient(start.col(0));
  const auto apply = [&](MatrixRef x) {
    const Eigen::RowVectorXd means = x.colwise().mean();
    factor.multiply(x);
    x.rowwise() += lift * means;
  };
  RitzPairs pairs = lowest_eigenpairs(apply, precondition, start.rightCols(std::min(kBlock, start.cols())),
                                      {.tolerance = tolerance, .max_steps = kMostDavidsonSteps});
  centre(pairs.vectors);
  estimate = {.loss = 1 / quotient(pairs.vectors.col(0)), .has_converged = pairs.converged};
}

}  // namespace

Definition algebraic_connectivity() {
  return {
      .is_maximised = true,
      .must_span = true,
      .is_smooth = false,
      .sparse = make_sparse<AlgebraicConnectivity>,
      .dense = [](Index n, const Pairs& /*pairs*/) { return objectives::least_eigenvalue(centring_root(n)); },
      .refine = refine_eigenvalue,
  };
}

}  // namespace specround::edges
