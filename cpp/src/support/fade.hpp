#pragma once

#include <cmath>

namespace specround {

/// The share of its work that a method keeps beyond the size that it suits: 1 up to `full`, and then the inverse fourth
/// power. That falls a little faster than the price of dense algebra rises, so quality and time have no cliff.
inline double fade(double size, double full) { return size <= full ? 1 : std::pow(full / size, 4); }

}  // namespace specround
