#include "edges/load_iteration.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace specround::edges {
namespace {

/// Small graphs are often dense, and there many eigenvalues meet. A solve takes eight columns at a time.
Index first_width(Index n_nodes) { return 8 * std::clamp<Index>(1000 / n_nodes, 1, 4); }

/// The block holds at most this many numbers, or its first width.
constexpr Index kMostEntries = 1 << 20;
constexpr Index kRefreshPeriod = 4;
/// The block is widened if its weakest direction has this share of the weight of its strongest.
constexpr double kCrowded = 1e-2;
/// No direction's share falls below this, so that an eigenvalue that sinks late is taken up within a few steps.
constexpr double kLeastLoadShare = 1e-6;

/// L^+ loads, scaled to norm 1. Loads that have settled are nearly a multiple of that, and so serve as the guess.
Matrix smoothed(const LoadIteration::Solver& solve, const Matrix& loads) {
  Matrix potentials = loads;
  solve(loads, potentials);
  potentials.rowwise() -= potentials.colwise().mean().eval();
  potentials.normalize();
  return potentials;
}

}  // namespace

LoadIteration::LoadIteration(Index n_nodes, std::uint64_t seed, Matrix loads)
    : random_(seed), loads_(std::move(loads)) {
  if (loads_.size() > 0) return;
  loads_ = Matrix::NullaryExpr(n_nodes, first_width(n_nodes), [this] { return random_.uniform() - 0.5; });
  loads_.rowwise() -= loads_.colwise().mean().eval();
}

Matrix LoadIteration::step(const Solver& solve, Pace pace) {
  for (int k = pace == Pace::kSteady && n_steps_ % 2 == 0 ? long_step_ : 1; k > 0; --k)
    loads_ = smoothed(solve, loads_);
  if (++n_steps_ % kRefreshPeriod == 0) refresh();
  if (pace == Pace::kHasty) return loads_;
  // Pricing one step ahead damps the circling of x and P around each other.
  return smoothed(solve, loads_);
}

/// Rotates the block to its principal axes, which leaves P P^T as it is, and revives or adds weak directions.
void LoadIteration::refresh() {
  const auto [shares, axes] = eigenpairs(product(loads_, loads_, Op::kTransposed));
  const Index width = loads_.cols();
  const double strongest = shares[width - 1];
  loads_ = product(loads_, axes);
  for (Index k = 0; k < width && shares[k] < kLeastLoadShare * strongest; ++k) {
    loads_.col(k) = std::sqrt(kLeastLoadShare * strongest) * loads_.col(k).normalized();
  }
  if (shares[0] > kCrowded * strongest && width < loads_.rows() && 2 * loads_.size() <= kMostEntries) {
    const Matrix noise = Matrix::NullaryExpr(loads_.rows(), width, [this] { return random_.uniform() - 0.5; });
    loads_.conservativeResize(Eigen::NoChange, 2 * width);
    loads_.rightCols(width) = std::sqrt(shares[0]) * noise.colwise().normalized();
  }
  loads_.rowwise() -= loads_.colwise().mean().eval();
}

}  // namespace specround::edges
