// The first-order method for the relaxation, at one sparse factorisation a step.
#pragma once

#include "edges/relaxation.hpp"

namespace specround::edges {

/// As `relax`, except that under rows x is only as feasible as the allocations are. It ends after the step in which
/// `share` stops, and abandons that step if a stop of the whole `call` is overdue.
Relaxation reweight(const Problem& problem, const FeasibleSet& set, const RelaxationOptions& options, Monitor& share,
                    Monitor& call);

}  // namespace specround::edges
