#pragma once

#include "convex/solve.hpp"
#include "experiment/model.hpp"

namespace specround::experiment {

/// Solves the relaxation of a model of full rank, with what is added to the fixed rows confined to `additions`. In the
/// result x includes the fixed rows, and the value and the bound are in the units of the criterion.
convex::Relaxation relax(const Model& model, convex::Region additions, convex::Options options, Monitor& monitor);

}  // namespace specround::experiment
