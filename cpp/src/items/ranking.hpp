// Lists of positions.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"

namespace specround {

/// The positions of the `count` largest keys, largest first, in linear time. A key of minus infinity is never listed.
/// Ties fall in a fixed order that is scattered over the positions, for the first rows of a grid are far from typical.
std::vector<Index> largest(ConstVectorRef keys, Index count);

/// The union of two lists, in rising order.
std::vector<Index> joined(std::vector<Index> a, const std::vector<Index>& b);

/// The entries of a list at the given places.
std::vector<Index> picked(const std::vector<Index>& list, const std::vector<Index>& places);

}  // namespace specround
