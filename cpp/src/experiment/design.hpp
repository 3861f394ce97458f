#pragma once

#include <optional>
#include <span>

#include "experiment/model.hpp"
#include "experiment/starts.hpp"

namespace specround::experiment {

/// `design_experiment` on a model of full rank. The walks take turns at the given kinds of start; an empty list gives
/// the usual mixture.
std::optional<ExperimentDesign> design(const Model& model, const ExperimentOptions& options,
                                       std::span<const StartKind> kinds, Monitor& monitor);

}  // namespace specround::experiment
