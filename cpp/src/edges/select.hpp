#pragma once

#include <optional>

#include "edges/relaxation.hpp"

namespace specround::edges {

struct Outcome {
  EdgeSelection selection;
  Vector x;           ///< The solution of the relaxation, fixed edges included.
  bool is_cut_short;  ///< Whether the relaxation ran out of its share of the time.
};

/// `select_edges` on a prepared problem, whose objective and pairs stand for those of `options`. It relaxes under the
/// budget alone, unless it is given a `set`. For `dense`, see `make_plan`.
std::optional<Outcome> select(const Problem& problem, double budget, const EdgeOptions& options,
                              std::optional<FeasibleSet> set, std::optional<bool> dense, Monitor& monitor);

}  // namespace specround::edges
