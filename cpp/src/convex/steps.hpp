#pragma once

#include <stdexcept>

namespace specround::convex {

/// The lengths of a primal and a dual step, as shares of a full Newton step.
struct Steps {
  double primal = 1;
  double dual = 1;
};

/// Rounding has spoilt a matrix that should be definite.
struct Breakdown : std::runtime_error {
  Breakdown() : std::runtime_error("the relaxation is too ill-conditioned for double precision") {}
};

}  // namespace specround::convex
