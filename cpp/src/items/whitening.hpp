#pragma once

#include "items/items.hpp"

namespace specround {

/// The r by n map T with T M(weights) T^T = I, where r is the rank of M(weights).
///
/// The rank is numerical, and does not depend on the units of the coordinates: once each is scaled to unit norm, a
/// direction counts if its singular value is above 1e-12 of the largest.
Matrix whitening(const Items& items, ConstVectorRef weights, Monitor& monitor);

}  // namespace specround
