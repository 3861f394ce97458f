#pragma once

#include <vector>

#include "edges/problem.hpp"

namespace specround::edges {

/// The dual side of the relaxation of lambda_2.
///
/// Any vectors P that sum to zero prove lambda_2(L_x) <= tr(P^T L_x P) / tr(P^T P), which is linear in x. The best P
/// mixes the lowest eigenvectors at the best x. Here it is found by inverse iteration without orthogonalisation, while
/// x moves: that multiplies the weight of each eigenvector by a power of 1 / lambda, which is the method of matrix
/// multiplicative weights, and needs no eigensolver however many eigenvalues meet.
class LoadIteration {
 public:
  /// Refers to the problem.
  LoadIteration(const Problem& problem, std::uint64_t seed);

  /// Moves P at an x that connects the graph. Returns the coefficients of the linear bound.
  std::vector<double> step(ConstVectorRef x);

  /// lambda_2 at x, to about eight digits.
  double value(ConstVectorRef x);

 private:
  void smooth(Matrix& block) const;
  void refresh();

  const Problem& problem_;
  LaplacianFactor factor_;
  std::unique_ptr<exchange::SparseObjective> eigenvalue_;
  Random random_;
  Matrix loads_;
  Index n_steps_ = 0;
};

}  // namespace specround::edges
