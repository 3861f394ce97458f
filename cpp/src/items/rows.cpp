#include "items/rows.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense.hpp"
#include "linalg/small.hpp"

namespace specround {

Rows::Rows(Matrix columns)
    : storage_(std::move(columns)), columns_(storage_.data(), storage_.rows(), storage_.cols()) {}

Matrix Rows::gather(Indices indices) const {
  Matrix gathered(dimension(), indices.size());
  // Passes over a pool go in random order, and would otherwise wait for memory at every row.
  constexpr Index kAhead = 8, kLine = 8;
  for (Index k = 0; k < gathered.cols(); ++k) {
    const double* ahead = columns_.col(indices[std::min(k + kAhead, gathered.cols() - 1)]).data();
    for (Index j = 0; j < dimension(); j += kLine) __builtin_prefetch(ahead + j);
    std::copy_n(columns_.col(indices[k]).data(), dimension(), gathered.col(k).data());
  }
  return gathered;
}

// Under a thin map, gathering the items would be half of the work.
Matrix Rows::project(ConstMatrixRef map, Indices indices) const {
  if (map.rows() > std::min(small::kThin, dimension() / 2)) return Items::project(map, indices);
  std::vector<const double*> listed(indices.size());
  std::ranges::transform(indices, listed.begin(), [this](Index i) { return columns_.col(i).data(); });
  Matrix images(map.rows(), indices.size());
  small::gemm_scattered(map.rows(), dimension(), {map.data(), 1, map.outerStride()}, listed, images.data());
  return images;
}

Matrix Rows::dots(ConstMatrixRef y) const {
  if (y.cols() != 1) return product(columns_, y, Op::kTransposed);
  Matrix result(size(), 1);
  gemv(columns_, Op::kTransposed, y.col(0), result.col(0));
  return result;
}

Vector Rows::forms(ConstMatrixRef a) const {
  constexpr Index kBlock = 256;
  Vector result(size());
  Matrix images(dimension(), std::min(kBlock, size()));
  for (Index first = 0; first < size(); first += kBlock) {
    const Index count = std::min(kBlock, size() - first);
    gemm(a, Op::kPlain, columns_.middleCols(first, count), Op::kPlain, images.leftCols(count));
    for (Index k = 0; k < count; ++k) result[first + k] = images.col(k).dot(columns_.col(first + k));
  }
  return result;
}

Matrix Rows::gram(ConstVectorRef weights) const {
  Monitor unlimited({.threads = 1});
  return scaled_gram(weights, Vector::Ones(dimension()), unlimited);
}

std::unique_ptr<Items> Rows::transformed(Matrix map) const { return std::make_unique<Rows>(product(map, columns_)); }

}  // namespace specround
