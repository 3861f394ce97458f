#pragma once

#include <optional>

#include "edges/problem.hpp"
#include "support/monitor.hpp"

namespace specround::edges {

/// `select_edges` on a prepared problem, whose objective and pairs stand for those of `options`. Tests set `dense` to
/// reach either back end.
std::optional<EdgeSelection> select(const Problem& problem, double budget, const EdgeOptions& options,
                                    std::optional<bool> dense, Monitor& monitor);

}  // namespace specround::edges
