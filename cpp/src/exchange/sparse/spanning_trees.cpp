// By Kirchhoff's theorem the spanning trees are counted by the determinant of the grounded Laplacian.
#include <cmath>

#include "exchange/sparse/objective.hpp"

namespace specround::exchange {
namespace {

class SpanningTrees final : public SparseObjective {
 public:
  explicit SpanningTrees(const Elimination& pattern) : factor_(pattern), rank_(pattern.n - 1) {}

  double evaluate(std::span<const double> conductances) override {
    factor_.factor({conductances});
    return factor_.n_grounded() == 1 ? std::exp(-factor_.log_determinant() / rank_) : kInfinity;
  }

  bool linearise(Random& /*random*/, Linearisation& out) override {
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

std::unique_ptr<SparseObjective> spanning_trees(const Elimination& pattern) {
  return std::make_unique<SpanningTrees>(pattern);
}

}  // namespace specround::exchange
