// Spectral rounding: from x in [0, 1]^m to a 0/1 vector z whose matrix M(z) = sum z_i v_i v_i^T compares with M(x).
#pragma once

#include <optional>
#include <span>

#include "specround/types.hpp"

namespace specround {

enum class Guarantee {
  kApproximate,  ///< M(z) >= (1 - 2 eps) M(x).
  kExact,        ///< M(z) >= M(x).
  kBudget,       ///< The cost is within the budget, and `lower` as large as found.
  kTwoSided,     ///< The largest of 1 - lower, upper - 1 and |cost / c.x - 1| is as small as found.
};

struct RoundingOptions {
  Guarantee guarantee = Guarantee::kExact;
  double eps = 0.1;              ///< From 1e-6 to below 0.5.
  std::optional<double> budget;  ///< For kBudget alone; by default c.x.
  bool polish = false;           ///< For the first two guarantees: lower the cost afterwards, keeping the guarantee.
  double effort = 1;             ///< Scales the work of polish and of the last two guarantees.
};

struct Rounding {
  Counts z;
  double cost = 0;
  double fractional_cost = 0;
  double lower = 1;   ///< The least eigenvalue of M(z) relative to M(x), on the range of M(x).
  double upper = 1;   ///< The greatest.
  Index n_iter = 0;   ///< The iterations of the swap process, idle ones included.
  Index n_moves = 0;  ///< Its additions plus removals.
};

/// Rounds the rows of a matrix. Empty costs are all ones.
Rounding round_vectors(MatrixView vectors, std::span<const double> x, std::span<const double> costs = {},
                       const RoundingOptions& options = {}, const Control& control = {});

/// Rounds the edges of a graph, where M is the Laplacian. A fixed edge counts as x = 1, and a self-loop as x = 0.
Rounding round_graph(const Graph& graph, std::span<const double> x, const RoundingOptions& options = {},
                     const Control& control = {});

}  // namespace specround
