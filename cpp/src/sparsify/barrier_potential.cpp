#include "sparsify/barrier_potential.hpp"

#include <cmath>

#include "linalg/dense.hpp"
#include "linalg/laplacian_update.hpp"

namespace specround::sparsifier {
namespace {

/// A smaller pivot is taken for a step through the barrier: the inverse would lose half its digits.
constexpr double kLeastPivot = 1e-8;

/// Appends the flips of a move for one side of the barrier, the positive terms first. Returns the factor by which the
/// determinant grows, or 0 for a step through the barrier.
template <int Size>
[[gnu::always_inline]] inline double stage(const Swaps& move, int side, LaplacianUpdate& update) {
  double ratio = 1;
#pragma GCC unroll 4
  for (int i = 0; i < Size; ++i) {
    const Flip& flip = move.all[side == 0 ? i : Size - 1 - i];
    const double pivot = update.append(flip.u, flip.v, side == 0 ? -flip.change : flip.change);
    if (pivot < kLeastPivot) return 0;
    ratio *= pivot;
  }
  return ratio;
}

}  // namespace

double BarrierPotential::refresh(const Subgraph& subgraph, double margin) {
  const auto [values, vectors] = eigenpairs(dense_discrepancy(subgraph.problem(), subgraph.kept()));
  const double norm = values.lpNorm<Eigen::Infinity>();
  for (const int side : {0, 1}) {
    const Vector roots = (((1 + margin) * norm) + ((side == 0 ? -1 : 1) * values.array())).rsqrt();
    inverses_[side].resize(values.size(), values.size());
    syrk(vectors * roots.asDiagonal(), Op::kPlain, inverses_[side]);
  }
  return norm;
}

double BarrierPotential::price(const Swaps& move) const {
  double ratio = 1;
  for (int side = 0; side < 2 && ratio > 0; ++side) {
    LaplacianUpdate update(inverses_[side]);
    ratio *= move.n_pairs == 1 ? stage<2>(move, side, update) : stage<4>(move, side, update);
  }
  return ratio > 0 ? -std::log(ratio) : kInfinity;
}

void BarrierPotential::apply(const Swaps& move) {
  for (const int side : {0, 1}) {
    LaplacianUpdate update(inverses_[side]);
    move.n_pairs == 1 ? stage<2>(move, side, update) : stage<4>(move, side, update);
    Matrix columns(inverses_[side].rows(), update.rank());
    update.expand(columns);
    update.subtract(columns, inverses_[side]);
  }
}

}  // namespace specround::sparsifier
