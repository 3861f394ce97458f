// The items, rows and probes that the interior-point method sees, and how they change between rounds.
#pragma once

#include "convex/certificate.hpp"
#include "convex/first_guess.hpp"

namespace specround::convex {

/// A point of the whole program, with the multipliers of its constraints.
struct Estimate {
  Vector x;
  Vector rows;
  std::vector<Vector> functions;  ///< For each piece, of its one function or its working probes; empty for a cone.
  std::vector<Matrix> cones;      ///< A factor of the multiplier of each cone.
};

/// The part of a program that is in doubt, and the latest estimate of the solution.
class WorkingSet {
 public:
  /// May give the program classes.
  WorkingSet(Program& program, const Hint& hint);

  /// Lets go of what is settled, and takes in what is wrong or nearly so. `point` is that of the estimate.
  void revise(const Certificate& certificate, const Point& point);
  /// Starts afresh from x, with more items, after a round whose restricted problem had no solution. Its multipliers
  /// grew along a proof of that, so the gains now tell which items would undo the proof.
  void retreat(const Vector& x, const Vector& gains, const Point& point);
  /// Takes in more, and lets go of less, from now on.
  void widen();
  /// Whether nothing is left to take in.
  [[nodiscard]] bool is_everything() const;
  /// Weights of the working items, well within their bounds, that share the cost of the estimate evenly.
  [[nodiscard]] Vector even_weights() const;

  List items;
  List rows;
  std::vector<List> probes;  ///< For each piece.
  Vector vertex;             ///< The bound for which each item outside is headed.
  double unit = 1;           ///< Of levels, so that the objective is near 1.
  Estimate estimate;

 private:
  void restart(const Vector& x, const Point& point);
  void aim(const Vector& scores, Index room);
  void take_in(List kept, const Vector& gains, const Matrix& whitener, Index room);
  [[nodiscard]] List leaders(const Vector& merits) const;
  void revise_rows();
  void revise_probes(Index piece, const Point& point);
  [[nodiscard]] Index room_beside(Index n_kept) const;

  const Program& program_;
  Index most_;   // Items, or probes of one piece.
  Index batch_;  // The least that a round takes in.
  double appetite_ = 1;
  std::vector<bool> has_served_, has_returned_;
};

}  // namespace specround::convex
