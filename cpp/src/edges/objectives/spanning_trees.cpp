// The loss is the weighted number of spanning trees, to the power -1 / (n - 1).
//
// By Kirchhoff's theorem the spanning trees are counted by the determinant of the grounded Laplacian.
#include <cmath>

#include "edges/objectives/table.hpp"

namespace specround::edges {
namespace {

class SpanningTrees final : public exchange::SparseObjective {
 public:
  explicit SpanningTrees(const SparseSetting& setting) : factor_(setting.make_factor()), rank_(setting.pattern.n - 1) {}

  double evaluate(std::span<const double> conductances) override {
    factor_.factor({conductances});
    return factor_.n_grounded() == 1 ? std::exp(-factor_.log_determinant() / rank_) : kInfinity;
  }

  bool linearise(Random& /*random*/, exchange::Linearisation& out) override {
    out = {.resistances = factor_.selected_inverse().edges};
    return true;
  }

  void kernels(Indices list, Indices sources, Matrix& p, Matrix& /*q*/) const override {
    factor_.kernels(list, sources, p, nullptr);
  }

 private:
  LaplacianFactor factor_;
  double rank_;
};

}  // namespace

Definition spanning_trees() {
  return {
      .is_maximised = true,
      .must_span = true,
      .is_smooth = true,
      .sparse = make_sparse<SpanningTrees>,
      .dense = [](Index /*n*/, const Pairs& /*pairs*/) { return objectives::determinant(); },
  };
}

}  // namespace specround::edges
