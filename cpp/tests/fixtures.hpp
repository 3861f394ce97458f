#pragma once

#include "linalg/matrix.hpp"
#include "support/random.hpp"

namespace specround {

inline Matrix gaussian(Index rows, Index cols, Random& random) {
  return Matrix::NullaryExpr(rows, cols, [&] { return random.normal(); });
}

}  // namespace specround
