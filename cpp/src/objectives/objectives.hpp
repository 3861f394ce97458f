// The functions of a matrix S from which the criteria and the requirements are made.
#pragma once

#include <memory>

#include "convex/piece.hpp"

namespace specround::objectives {

using Objective = convex::Piece;

/// det(S)^(1/n).
std::shared_ptr<const Objective> determinant();
/// 1 / tr(K^T S^-1 K), where K = root.
std::shared_ptr<const Objective> trace(Matrix root);
/// The largest t with S >= t K K^T, where K = root.
std::shared_ptr<const Objective> least_eigenvalue(Matrix root);
/// The least 1 / (p^T S^-1 p) among the probes, to which it refers.
std::shared_ptr<const Objective> worst_variance(const Items& probes);

}  // namespace specround::objectives
