// The inputs that all solvers share. Solvers throw std::invalid_argument for a bad argument, and std::length_error for
// a problem that would not fit in memory.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <string_view>
#include <vector>

namespace specround {

using Index = std::ptrdiff_t;

/// How often each item is chosen.
using Counts = std::vector<Index>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A contiguous row-major matrix that the caller owns.
struct MatrixView {
  const double* data = nullptr;
  Index rows = 0;
  Index cols = 0;
};

/// An undirected multigraph on the vertices 0 to n_nodes - 1.
struct Graph {
  Index n_nodes = 0;
  std::vector<std::array<Index, 2>> edges;
  std::vector<double> weights;  ///< Conductances; empty for all ones.
  std::vector<double> costs;    ///< Empty for all ones.
  std::vector<bool> fixed;      ///< Edges that are in every answer and cost nothing; empty for none.

  [[nodiscard]] Index n_edges() const { return static_cast<Index>(edges.size()); }
  [[nodiscard]] double weight(Index e) const { return weights.empty() ? 1.0 : weights[e]; }
  [[nodiscard]] bool is_fixed(Index e) const { return !fixed.empty() && fixed[e]; }
  [[nodiscard]] bool is_loop(Index e) const { return edges[e][0] == edges[e][1]; }
  /// What choosing the edge costs, which is nothing if it is fixed.
  [[nodiscard]] double cost(Index e) const { return is_fixed(e) ? 0.0 : costs.empty() ? 1.0 : costs[e]; }
};

/// Where a solver stands. A number that is not known yet is NaN.
struct Progress {
  std::string_view stage;
  double value = std::numeric_limits<double>::quiet_NaN();
  double bound = std::numeric_limits<double>::quiet_NaN();
};

/// How a call runs. A solver that is stopped returns its best valid answer so far.
struct Control {
  std::uint64_t seed = 0;
  double time_limit = kInfinity;  ///< In seconds.
  int threads = 0;                ///< 0 for every core, capped by OMP_NUM_THREADS.
  /// Called on the caller's thread, about twenty times a second. Return true to stop. What it throws, the solver
  /// throws.
  std::function<bool(const Progress&)> on_progress;
};

}  // namespace specround
