#include "items/span.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace specround {

double Span::absorb(ConstVectorRef vector, Threshold threshold) {
  if (is_whole()) return 0;
  auto basis = lacking_.leftCols(n_lacking_);
  Vector normal(n_lacking_);
  gemv(basis, Op::kTransposed, vector, normal);
  const double distance = normal.norm();
  if (!(distance > std::max(threshold.distance, threshold.angle * vector.norm()))) return 0;

  // A Householder reflection turns the last column of the basis toward the vector, and that column is dropped.
  --n_lacking_;
  normal[n_lacking_] += std::copysign(distance, normal[n_lacking_]);
  Vector image(basis.rows());
  gemv(basis, Op::kPlain, normal, image);
  gemm(image, Op::kPlain, normal, Op::kTransposed, basis, -2 / normal.squaredNorm(), 1);
  return distance;
}

std::vector<Index> Span::extend(const Items& items, const Matrix& map, Indices order, Threshold threshold) {
  std::vector<Index> taken;
  for_each_block(order, [&](Indices block) {
    if (is_whole()) return;
    const Matrix vectors = map.size() > 0 ? items.project(map, block) : items.gather(block);
    for (Index k = 0; k < vectors.cols(); ++k) {
      if (absorb(vectors.col(k), threshold) > 0) taken.push_back(block[k]);
    }
  });
  return taken;
}

double log_volume(const Matrix& columns) {
  Span span(columns.rows());
  double sum = 0;
  for (const auto& column : columns.colwise()) {
    const double size = column.cwiseAbs().maxCoeff();
    sum += std::log(size) + std::log(span.absorb(column / size, {}));
  }
  return sum;
}

}  // namespace specround
