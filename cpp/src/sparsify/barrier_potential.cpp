#include "sparsify/barrier_potential.hpp"

#include <cmath>

#include "linalg/dense.hpp"

namespace specround::sparsifier {
namespace {

/// A smaller pivot is taken for a step through the barrier: the inverse would lose half its digits.
constexpr double kLeastPivot = 1e-8;

/// The flips of a move as rank-one terms c b b^T for one side of the barrier, the positive ones first. In that order
/// the matrix is definite at the end just if it is so after every term.
template <int Size>
std::array<Flip, Size> terms(const Swaps& move, int side) {
  std::array<Flip, Size> result{};
  for (int i = 0; i < Size; ++i) {
    result[i] = move.all[side == 0 ? i : Size - 1 - i];
    if (side == 0) result[i].change = -result[i].change;
  }
  return result;
}

/// det(M + sum c b b^T) / det(M), by elimination on the products b^T M^-1 b'; or 0 if the sum is not definite.
template <int Size>
double determinant_ratio(const Matrix& inverse, const std::array<Flip, Size>& terms) {
  Eigen::Matrix<double, Size, Size> products;
  for (int i = 0; i < Size; ++i) {
    const Flip& a = terms[i];
    for (int j = 0; j <= i; ++j) {
      const Flip& b = terms[j];
      products(i, j) = inverse(a.u, b.u) + inverse(a.v, b.v) - inverse(a.u, b.v) - inverse(a.v, b.u);
    }
  }
  double ratio = 1;
  for (int i = 0; i < Size; ++i) {
    const double pivot = 1 + (terms[i].change * products(i, i));
    if (pivot < kLeastPivot) return 0;
    ratio *= pivot;
    const double factor = terms[i].change / pivot;
    for (int j = i + 1; j < Size; ++j) {
      for (int k = i + 1; k <= j; ++k) products(j, k) -= factor * products(j, i) * products(k, i);
    }
  }
  return ratio;
}

template <int Size>
double rise(const std::array<Matrix, 2>& inverses, const Swaps& move) {
  double ratio = determinant_ratio<Size>(inverses[0], terms<Size>(move, 0));
  if (ratio > 0) ratio *= determinant_ratio<Size>(inverses[1], terms<Size>(move, 1));
  return ratio > 0 ? -std::log(ratio) : kInfinity;
}

/// Sherman and Morrison's formula for each term, gathered into one pass over the inverse.
template <int Size>
void update(Matrix& inverse, const std::array<Flip, Size>& terms) {
  Matrix columns(inverse.rows(), Size);
  Matrix scaled(inverse.rows(), Size);
  for (int i = 0; i < Size; ++i) {
    const auto [u, v, edge, change] = terms[i];
    auto column = columns.col(i);
    column = inverse.col(u) - inverse.col(v);
    for (int j = 0; j < i; ++j) column -= (scaled(u, j) - scaled(v, j)) * columns.col(j);
    scaled.col(i) = change / (1 + (change * (column[u] - column[v]))) * column;
  }
  gemm(scaled, Op::kPlain, columns, Op::kTransposed, inverse, -1, 1);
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
  return move.n_pairs == 1 ? rise<2>(inverses_, move) : rise<4>(inverses_, move);
}

void BarrierPotential::apply(const Swaps& move) {
  for (const int side : {0, 1}) {
    move.n_pairs == 1 ? update<2>(inverses_[side], terms<2>(move, side))
                      : update<4>(inverses_[side], terms<4>(move, side));
  }
}

}  // namespace specround::sparsifier
