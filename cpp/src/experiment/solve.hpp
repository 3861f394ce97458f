#pragma once

#include <optional>
#include <vector>

#include "exchange/additions.hpp"
#include "experiment/model.hpp"
#include "experiment/starts.hpp"

namespace specround::experiment {

struct Outcome {
  ExperimentDesign design;
  Vector x;                   ///< The solution of the relaxation.
  bool is_cut_short = false;  ///< Whether its share of the time limit ended the relaxation.
};

/// What tests and benchmarks may change.
struct Tuning {
  std::vector<StartKind> starts;  ///< The kinds at which the walks take turns; empty for the usual mixture.
  /// Whether branch and bound must do without the search's design, which would hide its faults.
  bool trusts_tree = false;
};

/// Relaxes, rounds, improves and bounds. Nothing if no design of full rank is found.
std::optional<Outcome> solve(const Model& model, const exchange::Additions& additions, ExperimentOptions options,
                             const Tuning& tuning, Monitor& monitor);

}  // namespace specround::experiment
