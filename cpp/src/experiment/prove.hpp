#pragma once

#include "experiment/solve.hpp"

namespace specround::experiment {

/// Improves the outcome's design and bound by branch and bound, as far as `options.gap` or else the effort asks.
void prove(const Model& model, const convex::Region& region, const ExperimentOptions& options, const Tuning& tuning,
           Outcome& outcome, Monitor& monitor);

}  // namespace specround::experiment
