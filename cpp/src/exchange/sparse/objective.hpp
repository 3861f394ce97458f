// The objectives of the sparse back end. Each is minimised, and is homogeneous of degree -1 in the Laplacian L.
#pragma once

#include <memory>
#include <span>

#include "items/items.hpp"
#include "linalg/laplacian_factor.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace specround::exchange {

/// A smooth surrogate at one design: det H, or tr(C H), where H inverts L or a shift of it.
struct Linearisation {
  Vector resistances;  ///< b^T H b for each edge.
  Vector slopes;       ///< b^T H C H b for each edge; empty for the determinant.
  double trace = 0;    ///< tr(C H).
};

/// An objective keeps the factors of the design last evaluated, so each thread needs its own.
class SparseObjective {
 public:
  virtual ~SparseObjective() = default;

  /// The value with these conductances on the edges; infinite if they do not connect what they must.
  virtual double evaluate(std::span<const double> conductances) = 0;

  /// The same where that is cheaper without what `linearise` needs, which may then not follow.
  virtual double value(std::span<const double> conductances) { return evaluate(conductances); }

  /// The surrogate at the design last evaluated, which had a finite value. False if rounding error prevents it.
  virtual bool linearise(Random& random, Linearisation& out) = 0;

  /// The kernels of that surrogate between the listed edges and some of them. Leaves `q` alone for the determinant.
  virtual void kernels(Indices list, Indices sources, Matrix& p, Matrix& q) const = 0;

  /// Whether the kernels are right for this edge, which they are not if it joins two components.
  [[nodiscard]] virtual bool can_price(Index /*edge*/) const { return true; }
};

// Each of these refers to its arguments.

/// One over the weighted number of spanning trees, to the power 1 / (n - 1).
std::unique_ptr<SparseObjective> spanning_trees(const Elimination& pattern);

/// n tr(L^+).
std::unique_ptr<SparseObjective> total_resistance(const Elimination& pattern);

/// The sum of the resistances between pairs, which are the edges of the pattern from `n_edges` on.
std::unique_ptr<SparseObjective> pair_resistance(const Elimination& pattern, Index n_edges);

/// How an eigenvalue is found: warm-started and to about eight digits, or afresh and to rounding error.
enum class Accuracy : char { kSearch, kFull };

/// 1 / lambda_2. `goal` is the least value that can be hoped for, or 0. An eigenvalue takes many solves, and the
/// monitor is polled between them: after a stop, a search gets an infinite value in place of one that it cannot wait
/// for.
std::unique_ptr<SparseObjective> algebraic_connectivity(const Elimination& pattern, Accuracy accuracy, double goal,
                                                        Monitor& monitor);

}  // namespace specround::exchange
