#pragma once

#include "linalg/dense.hpp"

namespace specround {

/// The eigenpairs of diag(values) + sign y y^T in O(n^2), for ascending values and a sign of 1 or -1.
Eigenpairs rank_one_eigenpairs(ConstVectorRef values, ConstVectorRef y, double sign);

}  // namespace specround
