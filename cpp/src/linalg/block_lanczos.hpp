// A few extreme eigenpairs of a large symmetric operator, from a warm start.
#pragma once

#include <functional>

#include "linalg/matrix.hpp"

namespace specround {

/// Replaces each column x of its argument by A x, for a symmetric A.
using SymmetricOperator = std::function<void(MatrixRef)>;

struct LanczosOptions {
  Index n_wanted = 1;              ///< How many of the leading pairs must converge.
  double tolerance = 1e-6;         ///< On |A x - value x|, relative to the largest magnitude.
  Index max_steps = 200;           ///< Applications of the operator.
  std::function<bool()> gives_up;  ///< If set, is asked after each step whether to end there.
};

struct RitzPairs {
  Vector values;   ///< The most wanted first.
  Matrix vectors;  ///< Orthonormal.
  bool converged = false;
};

/// The eigenpairs of largest magnitude, by block Lanczos with thick restarts.
///
/// There are as many as `start` has independent columns; columns beyond `n_wanted` speed up
/// convergence and resolve repeated eigenvalues. The values are Rayleigh quotients, so they never
/// overstate the norm of A. A pair that `start` is orthogonal to can be missed: keep one of its
/// columns random. For the lowest eigenpairs of a definite matrix, pass its inverse.
RitzPairs dominant_eigenpairs(const SymmetricOperator& apply, Matrix start, const LanczosOptions& options = {});

/// The lowest eigenpairs of a definite matrix whose inverse is known only roughly, by Davidson's method: the same
/// iteration, with each residual r passed through `precondition`. The values are ascending, and never understate.
/// The tolerance is on r in the norm of the inverse, relative to x in the norm of A.
RitzPairs lowest_eigenpairs(const SymmetricOperator& apply, const SymmetricOperator& precondition, Matrix start,
                            const LanczosOptions& options);

}  // namespace specround
