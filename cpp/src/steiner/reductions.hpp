// Tests that shrink a Steiner problem and keep one of its cheapest trees.
#pragma once

#include <optional>

#include "steiner/paths.hpp"

namespace specround::steiner {

/// Applies the tests for as long as they pay. Nothing if the terminals are not connected.
std::optional<Instance> reduce(Instance instance, Meter& meter);

}  // namespace specround::steiner
