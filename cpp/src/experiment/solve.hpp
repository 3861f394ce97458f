#pragma once

#include <optional>
#include <span>

#include "exchange/additions.hpp"
#include "experiment/model.hpp"
#include "experiment/starts.hpp"

namespace specround::experiment {

struct Outcome {
  ExperimentDesign design;
  Vector x;                   ///< The solution of the relaxation.
  bool is_cut_short = false;  ///< Whether its share of the time limit ended the relaxation.
};

/// Relaxes, rounds, improves and bounds. Nothing if no design of full rank is found. The walks take turns at the given
/// kinds of start; an empty list gives the usual mixture.
std::optional<Outcome> solve(const Model& model, const exchange::Additions& additions, ExperimentOptions options,
                             std::span<const StartKind> kinds, Monitor& monitor);

}  // namespace specround::experiment
