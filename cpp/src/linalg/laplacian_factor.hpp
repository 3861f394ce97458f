// Sparse L D L^T factorisation of a shifted graph Laplacian, with solves and selected inversion.
#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "linalg/dense_tail.hpp"
#include "linalg/elimination.hpp"
#include "linalg/matrix.hpp"

namespace specround {

/// sum_e weights[e] b_e b_e^T + diagonal * I, over the edges of an `Elimination`.
/// Weights may have any sign; an empty span stands for zeros.
struct ShiftedLaplacian {
  std::span<const double> weights;
  double diagonal = 0.0;
};

/// Entries of G, the inverse of a factored matrix.
struct SelectedInverse {
  Vector edges;     ///< b_e^T G b_e: the effective resistance across each edge.
  Vector vertices;  ///< G_vv.
};

/// Factors M = L D L^T without pivoting, for one graph and any number of weightings.
///
/// Eliminating a vertex of an electrical network leaves an electrical network, so only conductances
/// and row sums are stored, and each pivot is found as their sum (Grassmann, Taksar and Heyman).
/// With non-negative weights nothing is ever subtracted: the factors have full relative accuracy
/// however widely the weights range. With no `diagonal`, the last vertex of each component of the
/// non-zero weights has a pivot of exactly zero and is grounded. Below, G is the inverse of M
/// without the grounded vertices, padded with zeros; it acts as M^+ on loads that balance.
///
/// Given a direction C, the factorisation runs on dual numbers, for M + t C. Since G' = -G C G, the
/// quadratic forms of G C G then come at the price of those of G.
class LaplacianFactor {
 public:
  /// `elimination` must outlive the factor; several factors may share it. `poll` is called now and then on a large
  /// graph, though not within the dense tail. If it throws, the factor must be made again.
  explicit LaplacianFactor(
      const Elimination& elimination, std::function<void()> poll = [] {})
      : pattern_(&elimination), poll_(std::move(poll)) {}

  void factor(const ShiftedLaplacian& matrix);
  void factor(const ShiftedLaplacian& matrix, const ShiftedLaplacian& direction);

  /// The number of negative eigenvalues of M, by Sylvester's law of inertia.
  [[nodiscard]] Index n_negative() const { return (!(pivots_.array() >= 0.0)).count(); }

  /// The number of grounded vertices.
  [[nodiscard]] Index n_grounded() const { return (pivots_.array() == 0.0).count(); }

  /// log |det| of M without the grounded vertices.
  [[nodiscard]] double log_determinant() const;

  /// loads <- G loads, for n rows and any number of columns. Eight columns cost as little as one.
  void solve(MatrixRef loads) const;

  /// G on the edges and the diagonal, for about twice the price of the factorisation.
  [[nodiscard]] SelectedInverse selected_inverse() const;

  /// The same for G and for G C G. Needs a direction.
  void selected_inverse(SelectedInverse& g, SelectedInverse& gcg) const;

  /// B^T G S and, if `gcg` is not null, which needs a direction, B^T G C G S. B and S hold the incidence vectors of
  /// `edges` and of `sources`, which are among them; each points from the end that is eliminated first. Only ancestors
  /// of the ends in the elimination tree are visited, so edges that lie close together cost little in any graph.
  void kernels(std::span<const Index> edges, std::span<const Index> sources, Matrix& g, Matrix* gcg) const;

 private:
  /// The sparse columns. A vertex passes its load on to its later neighbours in the proportions
  /// `shares` (that is -L), and the proportion `leak` to earth.
  struct Columns {
    std::vector<double> shares;
    std::vector<double> leak;
    std::vector<double> inverse_pivot;
  };

  template <class Scalar>
  class Factorisation;
  template <class Scalar>
  class Inversion;
  class Substitution;

  void poll_at(int column) const {
    constexpr int kPeriod = 256;
    if (column % kPeriod == kPeriod - 1) poll_();
  }

  const Elimination* pattern_;
  std::function<void()> poll_;
  Columns value_;
  Columns slope_;
  Vector pivots_;
  DenseTail tail_;
};

}  // namespace specround
