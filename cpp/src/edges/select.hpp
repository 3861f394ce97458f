#pragma once

#include <optional>

#include "edges/relaxation.hpp"

namespace specround::edges {

struct Outcome {
  EdgeSelection selection;
  Relaxation relaxation;
};

/// `select_edges` on a prepared problem, whose objective and pairs stand for those of `options`. It relaxes under the
/// budget alone, unless it is given a `relaxation`. For `dense`, see `make_plan`.
std::optional<Outcome> select(const Problem& problem, double budget, const EdgeOptions& options,
                              std::optional<Relaxation> relaxation, std::optional<bool> dense, Monitor& monitor);

}  // namespace specround::edges
