// Which graphs get an exact factor, decided without ordering the whole of one that does not.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "linalg/elimination.hpp"
#include "support/adjacency.hpp"

namespace specround::edges {

/// The most `Elimination::work` that a graph may take.
struct FillLimit {
  double base = kInfinity;
  double per_edge = 0;

  [[nodiscard]] double operator()(Index n_edges) const { return base + (per_edge * static_cast<double>(n_edges)); }
};

/// The place of each vertex in a breadth-first search of one component after another.
std::vector<int> breadth_first_ranks(const Adjacency& adjacency);

/// The elimination of these edges. Throws std::length_error if it exceeds the limit or the memory, or if that of a
/// ball does. Balls are the vertices of lowest rank, and are tried from small to large.
Elimination order_within(const FillLimit& fill_limit, EdgeList ends, std::span<const int> ranks,
                         const std::function<void()>& poll);

}  // namespace specround::edges
