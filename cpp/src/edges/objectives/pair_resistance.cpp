// The loss is the sum of the effective resistances between the pairs.
//
// The sum is tr(C L^+), where C is the Laplacian of the pairs. They are edges of the pattern that carry no conductance,
// so one selected inversion in the direction C gives their resistances and the slopes, however many there are.
#include <vector>

#include "edges/objectives/table.hpp"
#include "items/edges.hpp"
#include "linalg/dense.hpp"
#include "support/disjoint_sets.hpp"

namespace specround::edges {
namespace {

/// Without an exact factor each pair needs a solve. So many numbers of the solutions are kept, to start the next from.
constexpr Index kPairsPerSolve = ApproximateFactor::kBlock;
constexpr Index kMostKept = 1 << 25;

class PairResistance final : public exchange::SparseObjective {
 public:
  explicit PairResistance(const SparseSetting& setting)
      : pattern_(setting.pattern),
        n_edges_(setting.n_edges),
        factor_(setting.make_factor()),
        direction_(pattern_.edges.size(), 1.0) {
    std::fill_n(direction_.begin(), n_edges_, 0.0);
  }

  double evaluate(std::span<const double> conductances) override {
    if (!joins_pairs(conductances)) return kInfinity;
    factor_.factor({padded(conductances)}, {direction_});
    factor_.selected_inverse(g_, gcg_);
    trace_ = g_.edges.tail(n_pairs()).sum();
    return trace_;
  }

  double value(std::span<const double> conductances) override {
    if (!joins_pairs(conductances)) return kInfinity;
    factor_.factor({padded(conductances)});
    return factor_.selected_inverse().edges.tail(n_pairs()).sum();
  }

  // No current crosses an edge between two components.
  bool linearise(Random& /*random*/, exchange::Linearisation& out) override {
    out = {g_.edges.head(n_edges_), is_inside_.select(gcg_.edges, 0.0).head(n_edges_), trace_};
    return true;
  }

  void kernels(Indices list, Indices sources, Matrix& p, Matrix& q) const override {
    factor_.kernels(list, sources, p, &q);
  }

  [[nodiscard]] bool can_price(Index edge) const override { return is_inside_[edge]; }

 private:
  [[nodiscard]] Index n_pairs() const { return std::ssize(direction_) - n_edges_; }

  [[nodiscard]] std::vector<double> padded(std::span<const double> conductances) const {
    std::vector<double> result(conductances.begin(), conductances.end());
    result.resize(direction_.size());
    return result;
  }

  bool joins_pairs(std::span<const double> conductances) {
    DisjointSets components(pattern_.n);
    for (Index e = 0; e < n_edges_; ++e) {
      if (conductances[e] > 0) components.unite(pattern_.edges[e].column, pattern_.edges[e].row);
    }
    is_inside_.resize(std::ssize(direction_));
    for (Index e = 0; e < is_inside_.size(); ++e) {
      is_inside_[e] = components.find(pattern_.edges[e].column) == components.find(pattern_.edges[e].row);
    }
    return is_inside_.tail(n_pairs()).all();
  }

  const Elimination& pattern_;
  Index n_edges_;
  LaplacianFactor factor_;
  std::vector<double> direction_;
  Eigen::VectorX<bool> is_inside_;  ///< Whether an edge or pair has both ends in one component.
  SelectedInverse g_, gcg_;
  double trace_ = 0;
};

// By Cauchy and Schwarz, any potentials prove loss >= voltage^2 / energy, where the voltage is summed over the pairs
// and the energy is linear in the conductances.
void refine_resistances(ApproximateFactor& factor, const Pairs& pairs, double tolerance, Estimate& estimate) {
  const Graph& graph = factor.graph();
  const Index n_kept = std::min(std::ssize(pairs), kPairsPerSolve * (kMostKept / (kPairsPerSolve * graph.n_nodes)));
  if (estimate.potentials.size() == 0) estimate.potentials.setZero(graph.n_nodes, n_kept);
  estimate.slopes.setZero(graph.n_edges());
  estimate.has_converged = true;
  double voltage = 0;
  for (Index first = 0; first < std::ssize(pairs); first += kPairsPerSolve) {
    const Index count = std::min(kPairsPerSolve, std::ssize(pairs) - first);
    Matrix loads = Matrix::Zero(graph.n_nodes, count);
    Matrix potentials = first < n_kept ? Matrix(estimate.potentials.middleCols(first, count)) : loads;
    for (Index k = 0; k < count; ++k) loads.col(k)(pairs[first + k]) << 1, -1;
    estimate.has_converged = factor.solve(loads, potentials, tolerance) && estimate.has_converged;
    if (first < n_kept) estimate.potentials.middleCols(first, count) = potentials;
    voltage += loads.cwiseProduct(potentials).sum();
    estimate.slopes += squared_drops(graph, potentials);
  }
  const double energy = estimate.slopes.dot(factor.weights());
  estimate.loss = voltage * (voltage / energy);
  estimate.slopes /= energy;
}

objectives::Shared dense_pair_resistance(Index n_nodes, const Pairs& pairs) {
  const Graph demands{.n_nodes = n_nodes, .edges = pairs};
  return objectives::trace(semidefinite_root(Edges(demands).gram(Vector::Ones(demands.n_edges()))));
}

}  // namespace

Definition pair_resistance() {
  return {
      .is_maximised = false,
      .must_span = false,
      .is_smooth = true,
      .sparse = make_sparse<PairResistance>,
      .dense = dense_pair_resistance,
      .refine = refine_resistances,
  };
}

}  // namespace specround::edges
