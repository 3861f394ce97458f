#include "convex/linear_rows.hpp"

#include <algorithm>
#include <cmath>

namespace specround::convex {

LinearRows::LinearRows(const LinearConstraints& constraints, Index n_items)
    : matrix(constraints.size(), n_items),
      lower(as_vector(constraints.lower)),
      upper(as_vector(constraints.upper)),
      leeway(Vector::Zero(size())) {
  if (size() == 0) return;
  matrix = Eigen::Map<const Eigen::SparseMatrix<double, Eigen::ColMajor, Index>>(
      size(), n_items, std::ssize(constraints.rows), constraints.starts.data(), constraints.rows.data(),
      constraints.coefficients.data());
}

void LinearRows::append(const LinearRows& other) {
  if (other.size() == 0) return;
  const Index total = size() + other.size();
  matrix.conservativeResize(total, other.matrix.cols());
  matrix.bottomRows(other.size()) = other.matrix;
  lower = (Vector(total) << lower, other.lower).finished();
  upper = (Vector(total) << upper, other.upper).finished();
  leeway = (Vector(total) << leeway, other.leeway).finished();
}

Vector LinearRows::scales(const Vector& x) const {
  Vector scales = matrix.cwiseAbs() * x;
  const double one = std::min(x.maxCoeff(), 1.0);
  for (Index row = 0; row < size(); ++row) {
    const double limit = std::min(std::abs(lower[row]), std::abs(upper[row]));
    const auto n_entries = static_cast<double>(std::max<Index>(matrix.row(row).nonZeros(), 1));
    scales[row] += limit > 0 && limit < kInfinity ? limit : one * matrix.row(row).cwiseAbs().sum() / n_entries;
  }
  return (scales.array() > 0).select(scales, 1);
}

Vector LinearRows::excess(const Vector& x) const {
  const Vector totals = matrix * x;
  return (lower - totals).cwiseMax(totals - upper).cwiseQuotient(scales(x));
}

}  // namespace specround::convex
