// The first-order method for the relaxation, at one sparse factorisation a step.
#pragma once

#include "edges/relaxation.hpp"

namespace specround::edges {

/// As `relax`, except that under rows x is only as feasible as the allocations are. It makes one step even when the
/// time is up.
convex::Relaxation reweight(const Problem& problem, const FeasibleSet& set, const RelaxationOptions& options,
                            Monitor& monitor);

}  // namespace specround::edges
