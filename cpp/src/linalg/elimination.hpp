// The symbolic step of sparse Cholesky factorisation, done once for a graph.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "specround/types.hpp"

namespace specround {

using EdgeList = std::span<const std::array<Index, 2>>;

/// An order in which to eliminate a graph's vertices, and the fill that it causes.
///
/// Vertices are renumbered by `position`. The first `n_sparse` columns of the factor are stored
/// sparsely. The others, the tail, fill in so much that dense kernels are faster on them.
struct Elimination {
  /// Self-loops and parallel edges are allowed. `poll` is called between the steps, and may end them by throwing.
  /// `forced_tail`, unless negative, overrides the size that the cost model gives the tail.
  /// Throws std::length_error as soon as it is plain that the factor would exceed the memory, or `work` `most_work`.
  Elimination(
      Index n_vertices, EdgeList ends, const std::function<void()>& poll = [] {}, int forced_tail = -1,
      double most_work = kInfinity);

  /// An edge by the positions of its ends, column <= row, and its slot if the column is sparse.
  struct Edge {
    int column;
    int row;
    int slot;
  };

  /// An entry of the factor as seen from its row.
  struct RowEntry {
    int column;
    int slot;
  };

  int n = 0;
  int n_sparse = 0;
  std::vector<int> position;  ///< Of each vertex. Nearby positions are nearby in the graph.
  std::vector<int> parent;    ///< The elimination tree on positions; -1 at a root.
  std::vector<Edge> edges;

  std::vector<int> column_start;  ///< Sparse column j has the slots [start[j], start[j + 1]).
  std::vector<int> row_of;        ///< Of each slot; ascending in a column, below the diagonal.

  [[nodiscard]] int n_dense() const { return n - n_sparse; }

  /// The entries of the factor, which are the multiply-adds of a triangular solve.
  [[nodiscard]] double n_entries() const { return static_cast<double>(row_of.size()) + (0.5 * n_dense() * n_dense()); }

  /// The entries that row i has in the sparse columns.
  [[nodiscard]] std::span<const RowEntry> row(int i) const {
    return {row_entries_.data() + row_start_[i], row_entries_.data() + row_start_[i + 1]};
  }

  /// The price of a factorisation, in sparse multiply-adds. Callers ration their steps by it.
  [[nodiscard]] double work() const { return work_; }

 private:
  void index_rows();
  void locate_edges(EdgeList ends);

  std::vector<int> row_start_;
  std::vector<RowEntry> row_entries_;
  double work_ = 0.0;
};

}  // namespace specround
