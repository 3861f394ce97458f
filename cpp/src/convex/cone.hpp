// A matrix inequality inside the interior-point method, under Nesterov and Todd's scaling.
#pragma once

#include <utility>

#include "convex/restricted.hpp"
#include "convex/steps.hpp"

namespace specround::convex {

/// The slack Z and the multiplier Y of S - t M >= 0.
///
/// They are held as a matrix R and a diagonal D with R Z R^T = D and Y = R^T D R. Near the central path D is near a
/// multiple of the identity, so steps taken in these coordinates stay accurate however ill-conditioned Z and Y become.
/// Z equals S - t M only in the limit, so no feasible start is needed.
class Cone {
 public:
  /// The changes of Z and Y, in the scaled coordinates.
  struct Change {
    Matrix slack;
    Matrix dual;
  };

  /// M = root root^T.
  explicit Cone(Matrix root) : root_(std::move(root)) {}

  /// The largest t with S >= t M, where whitener S whitener^T = I.
  [[nodiscard]] double reach(const Matrix& whitener) const;
  /// Starts with Z >= margin S, and with Y = guess guess^T + mu Z^-1.
  void start(const Matrix& whitener, double level, const Matrix& guess, double margin, double mu);
  /// Expresses the constraint in the scaled coordinates, at the point where S = matrix and t = level.
  void linearise(const Restricted& problem, const Matrix& matrix, double level);

  [[nodiscard]] const Frame& frame() const { return frame_; }
  /// <Y, A_i> for every variable.
  [[nodiscard]] Vector force() const { return frame_.diagonal_adjoint(diagonal_); }
  /// A factor F of Y = F F^T.
  [[nodiscard]] Matrix dual_factor() const;
  /// <Y, M>.
  [[nodiscard]] double weight() const;
  /// The distance of Z from S - t M, weighted by Y.
  [[nodiscard]] double infeasibility() const { return diagonal_.dot(residual_.diagonal().cwiseAbs()); }
  /// <Z, Y>, now or after a move.
  [[nodiscard]] double complementarity() const { return diagonal_.squaredNorm(); }
  [[nodiscard]] double complementarity(const Change& move, Steps steps) const;

  /// The Y that would give Z Y = mu I if x stayed where it is. A predicted move supplies the second-order term.
  [[nodiscard]] Matrix aim(double mu, const Change* predicted) const;
  /// The move that goes with a change of x.
  [[nodiscard]] Change change(const Matrix& aim, const Vector& dx) const;
  /// Shortens the steps so that they go at most the given share of the way to the edge of the cone.
  void limit(const Change& move, double share, Steps& steps) const;
  void advance(const Change& move, Steps steps);

 private:
  [[nodiscard]] Change moved(const Change& move, Steps steps) const;
  void rescale(Matrix slack, const Matrix& dual);

  Matrix root_;
  Matrix scaling_;   // R
  Vector diagonal_;  // D
  Matrix residual_;  // R (S - t M - Z) R^T
  Frame frame_;
};

}  // namespace specround::convex
