// Solves with a graph Laplacian in nearly linear time, however much its Cholesky factor would fill in.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "linalg/matrix.hpp"
#include "support/aligned.hpp"
#include "support/random.hpp"

namespace specround {

/// Conjugate gradients under an approximate Cholesky factor (Kyng and Sachdeva; Gao, Kyng and Spielman), for one graph
/// and any number of weightings.
///
/// Eliminating a vertex joins its neighbours by a clique. Here a random tree that equals the clique on average takes
/// its place, so the number of edges never grows. Trees connect what cliques do, and so, as in `LaplacianFactor`, the
/// last vertex of each component is grounded. Loads must balance on each component.
class ApproximateFactor {
 public:
  /// So many columns cost as one.
  static constexpr Index kBlock = 8;

  /// Refers to the graph, for its edges alone. `ranks` numbers the vertices, and all is faster if neighbours have
  /// numbers close together. `poll` is called now and then. If it throws, the factor must be made again.
  ApproximateFactor(const Graph& graph, std::span<const int> ranks, std::function<void()> poll);

  /// One weight an edge, none of them negative.
  void factor(std::vector<double> weights);

  [[nodiscard]] const Graph& graph() const { return graph_; }
  [[nodiscard]] Eigen::Map<const Vector> weights() const { return as_vector(weights_); }

  /// Solves L potentials = loads, from the best multiple of each column that `potentials` holds, until the error is
  /// about `tolerance` times the solution in the norm of L. Returns whether it got there.
  bool solve(ConstMatrixRef loads, MatrixRef potentials, double tolerance);

  /// x <- L x.
  void multiply(MatrixRef x);

  /// The numbers that one vertex has in a block of right-hand sides.
  using Lanes = std::array<double, kBlock>;

  /// A strictly lower triangular matrix, in the order of elimination.
  struct Triangle {
    std::vector<Index> starts;
    std::vector<int> rows;
    std::vector<double> values;
  };

 private:
  class Sampling;

  /// An edge by the ranks of its ends.
  struct RankedEdge {
    std::array<int, 2> ends;
    Index edge;
  };

  void arrange_laplacian(std::span<const int> places);
  void pack(ConstMatrixRef columns, AlignedVector<Lanes>& lanes) const;
  void unpack(const AlignedVector<Lanes>& lanes, MatrixRef columns) const;
  bool iterate(double tolerance);

  const Graph& graph_;
  std::span<const int> ranks_;
  std::function<void()> poll_;
  Random random_{0};
  std::vector<RankedEdge> edges_;  ///< Ascending, and without loops.

  std::vector<double> weights_;
  std::vector<int> position_;  ///< Of each vertex in the order of elimination.
  Triangle laplacian_;         ///< L, exactly.
  Triangle shares_;            ///< The proportions in which a vertex passes its load on to later ones.
  Vector inverse_pivots_;      ///< Zero where grounded.
  AlignedVector<Lanes> solution_, residual_, direction_, work_;
};

/// For each edge, the sum over the columns of the squared difference between its ends.
Vector squared_drops(const Graph& graph, ConstMatrixRef potentials);

}  // namespace specround
