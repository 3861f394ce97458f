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
constexpr Index kRefreshPeriod = 8;
/// The block is widened if its weakest direction has this share of the weight of its strongest.
constexpr double kCrowded = 1e-2;
/// No direction's share falls below this, so that an eigenvalue that sinks late is taken up within a few steps.
constexpr double kLeastLoadShare = 1e-6;

}  // namespace

LoadIteration::LoadIteration(const Problem& problem, Monitor& monitor)
    : problem_(problem),
      factor_(problem.pattern, polling(monitor)),
      eigenvalue_(problem.sparse_objective(Accuracy::kSearch, monitor)),
      random_(monitor.seed()),
      loads_(Matrix::NullaryExpr(problem.graph.n_nodes, first_width(problem.graph.n_nodes),
                                 [this] { return random_.uniform() - 0.5; })) {
  loads_.rowwise() -= loads_.colwise().mean().eval();
}

Vector LoadIteration::step(ConstVectorRef x) {
  const Graph& graph = problem_.graph;
  factor_.factor({problem_.conductances(x)});
  for (int k = n_steps_ % 2 == 0 ? long_step_ : 1; k > 0; --k) smooth(loads_);
  if (++n_steps_ % kRefreshPeriod == 0) refresh();

  // Pricing one step ahead damps the circling of x and P around each other.
  Matrix potentials = loads_;
  smooth(potentials);
  potentials.transposeInPlace();
  Vector scores(x.size());
  for (Index e = 0; e < graph.n_edges(); ++e) {
    const auto [u, v] = graph.edges[e];
    scores[e] = graph.weight(e) * (potentials.col(u) - potentials.col(v)).squaredNorm();
  }
  return scores;
}

/// block <- L^+ block, scaled to norm 1.
void LoadIteration::smooth(Matrix& block) const {
  factor_.solve(block);
  block.rowwise() -= block.colwise().mean().eval();
  block.normalize();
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
