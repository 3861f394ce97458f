// The two ways to choose the edges. Each needs fewer to be kept than there are, and no fewer than are fixed.
#pragma once

#include "sparsify/problem.hpp"

namespace specround::sparsifier {

Mask keep_by_exchange(const Problem& problem, double effort, Monitor& monitor);
Mask keep_greedily(const Problem& problem, Monitor& monitor);

}  // namespace specround::sparsifier
