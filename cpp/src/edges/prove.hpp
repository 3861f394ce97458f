#pragma once

#include "edges/select.hpp"

namespace specround::edges {

/// Whether branch and bound is as quick as enumeration. Its bounds need dense matrices that are small, and accurate.
bool suits_branching(const Problem& problem, const EdgeOptions& options);

/// Improves the outcome's selection and bound by branch and bound, as far as `options.gap` or else the effort asks.
/// With `trusts_tree` it does without the selection, which would hide its faults from a test.
void prove(const Problem& problem, const exchange::Limits& limits, const convex::Region& region,
           const EdgeOptions& options, bool trusts_tree, Outcome& outcome, Monitor& monitor);

}  // namespace specround::edges
