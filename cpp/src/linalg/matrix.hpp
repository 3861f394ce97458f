// Eigen gives storage and small expressions. Large products go through linalg/dense.hpp, which is five times faster.
#pragma once

#include <Eigen/Core>
#include <numeric>
#include <span>
#include <vector>

#include "specround/types.hpp"

namespace specround {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using MatrixRef = Eigen::Ref<Matrix>;
using VectorRef = Eigen::Ref<Vector>;
using ConstMatrixRef = const Eigen::Ref<const Matrix>&;
using ConstVectorRef = const Eigen::Ref<const Vector>&;

inline Eigen::Map<const Vector> as_vector(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

inline Vector as_weights(std::span<const Index> counts) {
  return Eigen::Map<const Eigen::VectorX<Index>>(counts.data(), std::ssize(counts)).cast<double>();
}

/// The positions from 0 to size - 1.
inline std::vector<Index> everything(Index size) {
  std::vector<Index> positions(size);
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

}  // namespace specround
