// Smooth concave functions that no design's merit exceeds. Every bound of the tree is a tangent of one.
#pragma once

#include <memory>

#include "branch/problem.hpp"

namespace specround::branch {

/// A bound that may be wrong by this share is of no use, and the terms of second order in its error would count.
inline constexpr double kUselessError = 0.05;

/// A majorant at one S, and the gradient F^T F of its logarithm.
struct Linearisation {
  double merit = 0;
  double error = 0;  ///< The share by which rounding may have changed the merit or a slope.
  Matrix whitener;   ///< G. Along a change E of S, the second derivative is about -curvature <F^T F, E G^T G E>.
  Matrix factor;     ///< F; empty for G / sqrt(n).
};

class Majorant {
 public:
  virtual ~Majorant() = default;

  /// False if S is singular to working precision.
  virtual bool linearise(const Matrix& s, const Emphasis& emphasis, Linearisation& at) const = 0;
  [[nodiscard]] virtual double curvature() const = 0;
  /// About how many nanoseconds a linearisation takes.
  [[nodiscard]] virtual double work(double n) const { return 1000 + (n * n * (15 + (n / 4))); }

  [[nodiscard]] virtual Emphasis first_emphasis() const { return {}; }
  /// Turns to what is worst at the linearisation, by a power of how bad it is. False, with nothing changed, if the
  /// merit itself passes the threshold there, so that no emphasis can rule the node out.
  virtual bool shift_emphasis(const Linearisation& /*at*/, double /*threshold*/, int /*power*/,
                              Emphasis& /*emphasis*/) const {
    return false;
  }
};

/// The objective itself if it is smooth. One with kinks is the least of a family of reciprocal traces.
std::unique_ptr<Majorant> natural_majorant(const Problem& problem);

/// One that knows that a design adds at most `rank` to the rank of the base. Null if that says nothing: unless the rank
/// is below the dimension, the base is definite, and the objective is a determinant or a trace.
std::unique_ptr<Majorant> low_rank_majorant(const Problem& problem, Index rank);

/// For a least eigenvalue, the one of the base that so many runs cannot lift; otherwise infinity.
double bound_by_interlacing(const Problem& problem, Index rank);

/// Sets the whitener of S, and the error of what is computed from that.
bool whiten(const Matrix& s, Linearisation& at);

}  // namespace specround::branch
