#pragma once

#include <optional>
#include <span>

#include "experiment/model.hpp"
#include "experiment/starts.hpp"

namespace specround::experiment {

/// The search of `solve`, from `options.x`. The model has full rank, and the bound is left at 0.
std::optional<ExperimentDesign> search(const Model& model, const ExperimentOptions& options,
                                       std::span<const StartKind> kinds, Monitor& monitor);

}  // namespace specround::experiment
