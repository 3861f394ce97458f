#pragma once

#include "specround/constraints.hpp"

namespace specround {

/// Throws std::invalid_argument unless these are well-formed rows on `n_items` items.
void check_constraints(const LinearConstraints& constraints, Index n_items);

}  // namespace specround
