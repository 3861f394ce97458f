// Round, improve, certify: what the public entry points run, with the choices that they make by measurement left open.
#pragma once

#include "items/items.hpp"
#include "specround/rounding.hpp"

namespace specround {

/// The dense process takes a quarter of a minute on this many vertices, and ten times as long on twice as many.
inline constexpr Index kLargestDenseGraph = 1500;

/// Tests and benchmarks set these to reach each path.
struct RoundingTuning {
  std::optional<Index> max_pending;  ///< Of the eigen updates, where 0 makes them explicit.
  std::optional<bool> sparse;        ///< Whether a graph is rounded on sparse factorisations.
};

Rounding round_vectors(MatrixView vectors, std::span<const double> x, std::span<const double> costs,
                       const RoundingOptions& options, const RoundingTuning& tuning, const Control& control);

Rounding round_graph(const Graph& graph, std::span<const double> x, const RoundingOptions& options,
                     const RoundingTuning& tuning, const Control& control);

}  // namespace specround
