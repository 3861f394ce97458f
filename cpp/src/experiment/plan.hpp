#pragma once

#include "exchange/search.hpp"
#include "experiment/working_set.hpp"

namespace specround::experiment {

/// How long to search and in what manner, from the criterion, the sizes and the effort. `x` is over the working set.
exchange::SearchOptions plan_search(const WorkingSet& set, const Vector& x, double effort);

/// How many designs it pays to enumerate in place of a search.
Index plan_enumeration(const WorkingSet& set, double effort);

}  // namespace specround::experiment
