#pragma once

#include <optional>

#include "edges/relaxation.hpp"

namespace specround::edges {

struct Outcome {
  EdgeSelection selection;
  Vector x;           ///< The solution of the relaxation, fixed edges included.
  bool is_cut_short;  ///< Whether the relaxation ran out of its share of the time.
};

/// What tests may change.
struct Tuning {
  std::optional<bool> dense;  ///< See `make_plan`.
  bool trusts_tree = false;   ///< Whether branch and bound must do without the search's answer.
};

/// `select_edges` on a prepared problem, whose objective and pairs stand for those of `options`. It relaxes under the
/// budget alone, unless it is given a `set`.
std::optional<Outcome> select(const Problem& problem, double budget, const EdgeOptions& options,
                              std::optional<FeasibleSet> set, const Tuning& tuning, Monitor& monitor);

}  // namespace specround::edges
