// Values below which no design lies. The model has full rank, and the bounds are in the units of the criterion.
#pragma once

#include "convex/solve.hpp"
#include "exchange/additions.hpp"
#include "experiment/model.hpp"

namespace specround::experiment {

/// Solves the relaxation. In the result x includes the fixed rows.
convex::Relaxation relax(const Model& model, const exchange::Additions& additions, convex::Options options,
                         Monitor& monitor);

/// The criterion when every row is run as often as it may be, since none is the worse for another run.
double bound_by_every_run(const Model& model, const convex::Knapsack& whole, Monitor& monitor);

/// From the number of runs alone; 0 unless the criterion is the worst variance and there is no prior.
double bound_by_count(const Model& model, const convex::Knapsack& whole);

/// From the tangent at the design z. It proves optimal a design that solves the relaxation, as factorials do.
double bound_by_tangent(const Model& model, const exchange::Additions& additions, const Counts& z, Monitor& monitor);

}  // namespace specround::experiment
