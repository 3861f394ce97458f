#pragma once

#include <memory>
#include <utility>

#include "edges/problem.hpp"

namespace specround::edges {

/// The dual side of the relaxation of lambda_2.
///
/// Any vectors P that sum to zero prove lambda_2(L_x) <= tr(P^T L_x P) / tr(P^T P), which is linear in x. The best P
/// mixes the lowest eigenvectors at the best x. Here it is found by inverse iteration without orthogonalisation, while
/// x moves: that multiplies the weight of each eigenvector by a power of 1 / lambda, which is the method of matrix
/// multiplicative weights, and needs no eigensolver however many eigenvalues meet.
///
/// x answers a change in those weights, so that k inverse iterations multiply each mode of the error by 1 - k mu, for
/// some mu in [0, 1]. It is 1 where eigenvectors load separate edges, as on a grid, and there k = 2 would swing for
/// ever. Steps of 1 and 3 in turn are as fast on the slow modes and damp all, since |(1 - mu)(1 - 3 mu)| < 1.
class LoadIteration {
 public:
  /// Refers to its arguments.
  LoadIteration(const Problem& problem, Monitor& monitor);

  /// Moves P at an x that connects the graph. Returns the coefficients of the linear bound.
  Vector step(ConstVectorRef x);

  /// From now on takes single iterations, which are slower but never overshoot. False if it already does.
  bool shorten_steps() { return std::exchange(long_step_, 1) > 1; }

  /// 1 / lambda_2 at x, to about eight digits; infinite after a stop.
  double loss(ConstVectorRef x) { return eigenvalue_->evaluate(problem_.conductances(x)); }

 private:
  void smooth(Matrix& block) const;
  void refresh();

  const Problem& problem_;
  LaplacianFactor factor_;
  std::unique_ptr<exchange::SparseObjective> eigenvalue_;
  Random random_;
  Matrix loads_;
  Index n_steps_ = 0;
  int long_step_ = 3;
};

}  // namespace specround::edges
