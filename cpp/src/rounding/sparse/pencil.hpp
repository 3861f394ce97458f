#pragma once

#include <optional>

#include "items/items.hpp"
#include "linalg/laplacian_factor.hpp"
#include "support/random.hpp"

namespace specround {

/// The sparse matrices L_z - shift L_x, for one x and any z within its support. All statements are about the range of
/// L_x. Passing -z gives the upper end of the spectrum.
class Pencil {
 public:
  Pencil(const Graph& graph, const Vector& x, Monitor& monitor);
  Pencil(const Pencil&) = delete;
  Pencil& operator=(const Pencil&) = delete;

  [[nodiscard]] Index rank() const { return graph_.n_nodes - n_components_; }
  /// The price of a factorisation, in multiply-adds.
  [[nodiscard]] double work() const { return elimination_.work(); }

  /// Factors the matrix, and says whether it is positive definite: whether the shift lies below the spectrum.
  bool factor(const Vector& z, double shift);
  /// v_e^T G v_e for every edge, where G is the inverse of the matrix last factored. It is zero off the support.
  [[nodiscard]] Vector forms() const;

  struct Prices {
    Vector forms;    ///< v_e^T G v_e.
    Vector squares;  ///< v_e^T G L_x G v_e, which is the form of G^2 once L_x is whitened.
    double trace;    ///< tr(L_x G).
  };
  /// Nothing unless the matrix is positive definite.
  std::optional<Prices> prices(const Vector& z, double shift);
  /// After `prices`, the same two forms between the listed edges and some of them.
  void kernels(Indices list, Indices sources, Matrix& forms, Matrix& squares) const;

  /// The least eigenvalue of L_z relative to L_x, to the given share of the larger of its size and 1. The floor must
  /// not be above it. The result is an upper estimate, and a factorisation has shown that the truth is within the
  /// tolerance. Once a stop is overdue, it is the greatest shift shown to lie below.
  double least_eigenvalue(const Vector& z, double floor, double tolerance, Random& random);

 private:
  [[nodiscard]] Vector conductances(const Vector& z, double shift) const;
  [[nodiscard]] bool is_definite() const { return factor_.n_negative() == 0 && factor_.n_grounded() == n_components_; }
  [[nodiscard]] Vector per_edge(const Vector& resistances) const;
  [[nodiscard]] Vector drops(const Vector& potentials) const;
  double inverse_iteration(const Vector& z, Vector& potentials) const;

  const Graph& graph_;
  Monitor& monitor_;
  std::vector<Index> edges_;  // Those that L_x holds. The vectors below follow them.
  Vector weights_, x_;
  Index n_components_ = 0;
  Elimination elimination_;
  LaplacianFactor factor_;
};

}  // namespace specround
