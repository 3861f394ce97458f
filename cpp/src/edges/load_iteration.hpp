#pragma once

#include <functional>
#include <utility>

#include "linalg/matrix.hpp"
#include "support/random.hpp"

namespace specround::edges {

/// A hasty step makes one solve in place of about three. That serves an x which is not meant to come to rest.
enum class Pace : char { kSteady, kHasty };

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
  /// Solves L_x potentials = loads, at an x that connects the graph. The potentials come as a guess, up to a factor.
  using Solver = std::function<void(const Matrix& loads, Matrix& potentials)>;

  /// Starts from `loads`, or from random ones if that is empty.
  LoadIteration(Index n_nodes, std::uint64_t seed, Matrix loads);

  /// Moves the loads, and returns the P of norm 1 for the bound.
  Matrix step(const Solver& solve, Pace pace);

  /// From now on takes single iterations, which are slower but never overshoot. False if it already does.
  bool shorten_steps() { return std::exchange(long_step_, 1) > 1; }

  [[nodiscard]] const Matrix& loads() const { return loads_; }

 private:
  void refresh();

  Random random_;
  Matrix loads_;
  Index n_steps_ = 0;
  int long_step_ = 3;
};

}  // namespace specround::edges
