// The loss is n tr(L^+).
//
// With G the grounded inverse and h = G 1, centring G gives tr(L^+) = tr(G) - 1^T h / n, and for an edge
// |L^+ b|^2 = b^T G^2 b - (h^T b)^2 / n. G^2 comes from a factorisation on dual numbers, in the direction I.
#include <cmath>

#include "edges/objectives/table.hpp"

namespace specround::edges {
namespace {

class TotalResistance final : public exchange::SparseObjective {
 public:
  explicit TotalResistance(const SparseSetting& setting) : pattern_(setting.pattern), factor_(setting.make_factor()) {}

  double evaluate(std::span<const double> conductances) override {
    factor_.factor({conductances}, {.diagonal = 1});
    if (factor_.n_grounded() != 1) return kInfinity;
    factor_.selected_inverse(g_, g_squared_);

    Vector h = Vector::Ones(pattern_.n);
    factor_.solve(h);
    trace_ = g_.vertices.sum() - h.mean();
    Vector by_position(pattern_.n);
    by_position(pattern_.position) = h / std::sqrt(pattern_.n);
    drops_.resize(g_.edges.size());
    for (Index e = 0; e < drops_.size(); ++e) {
      drops_[e] = by_position[pattern_.edges[e].column] - by_position[pattern_.edges[e].row];
    }
    return pattern_.n * trace_;
  }

  double value(std::span<const double> conductances) override {
    factor_.factor({conductances});
    if (factor_.n_grounded() != 1) return kInfinity;
    Vector h = Vector::Ones(pattern_.n);
    factor_.solve(h);
    return pattern_.n * (factor_.selected_inverse().vertices.sum() - h.mean());
  }

  bool linearise(Random& /*random*/, exchange::Linearisation& out) override {
    out = {g_.edges, g_squared_.edges - drops_.cwiseAbs2(), trace_};
    return true;
  }

  void kernels(Indices list, Indices sources, Matrix& p, Matrix& q) const override {
    factor_.kernels(list, sources, p, &q);
    const Vector drops = drops_(list);
    q.noalias() -= drops * Vector(drops_(sources)).transpose();
  }

 private:
  const Elimination& pattern_;
  LaplacianFactor factor_;
  SelectedInverse g_, g_squared_;
  Vector drops_;  ///< h^T b / sqrt(n).
  double trace_ = 0;
};

}  // namespace

Definition total_resistance() {
  return {
      .is_maximised = false,
      .must_span = true,
      .is_smooth = true,
      .sparse = make_sparse<TotalResistance>,
      .dense =
          [](Index n, const Pairs& /*pairs*/) {
            return objectives::trace(std::sqrt(static_cast<double>(n)) * centring_root(n));
          },
  };
}

}  // namespace specround::edges
