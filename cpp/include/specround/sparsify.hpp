// Unweighted additive spectral sparsifiers.
#pragma once

#include <cstdint>

#include "specround/types.hpp"

namespace specround {

enum class SparsifyMethod : std::uint8_t {
  /// Local search, in time and memory near linear in the edges. With two edges a vertex it splits no component.
  kExchange,
  /// Lau and Zhou's deterministic algorithm, which diagonalises two dense matrices for each edge that it keeps.
  kGreedy,
};

inline constexpr Index kMostGreedyNodes = 500;

struct SparsifyOptions {
  Index n_edges = 0;  ///< How many edges to keep, the fixed ones among them.
  SparsifyMethod method = SparsifyMethod::kExchange;
  double effort = 1;  ///< Scales the work of the exchange method.
};

struct Sparsifier {
  Counts z;
  double scale = 1;  ///< The number of edges, self-loops apart, over the number kept.
  double error = 0;  ///< The operator norm of scale L_z - L over the largest weighted degree.
};

/// Keeps `n_edges` distinct edges, or all if there are no more, so that one common scale makes them stand for the
/// graph.
Sparsifier sparsify(const Graph& graph, const SparsifyOptions& options, const Control& control = {});

}  // namespace specround
