// The quadratic programs from which a node's Newton steps come. They only guide: no bound rests on them.
#pragma once

#include "linalg/matrix.hpp"

namespace specround::branch {

/// Maximises slopes . d - d^T K d / 2 over a box, with limits on the totals rows^T d.
///
/// K is near its diagonal, and a step is wanted to a digit or two, so sweeps by single coordinates beat a
/// factorisation. The rows are held by the alternating direction method of multipliers.
class Quadratic {
 public:
  /// A step, with what is needed to go on from it in another box.
  struct Step {
    Vector least, most;
    Vector d;
    Vector forces;  ///< The gradient of the augmented Lagrangian.
    Vector multipliers;
    Vector pressures;  ///< The multipliers with their penalty terms, as the forces have them.
    double gain = 0;
  };

  Matrix kernel;  ///< K, which `prepare` changes.
  Vector slopes;
  Matrix rows;  ///< One in each column.
  Vector lower, upper;

  /// Call it once the above are set, and the box and the multipliers of the step, which it starts at 0.
  void prepare(Step& step);
  /// Improves the step, after any change to its box.
  void solve(Step& step) const;

 private:
  /// Returns the size of the change, in units of the objective.
  double update_multipliers(Step& step) const;

  Vector penalties_;
  Vector flexibilities_;  // The reciprocals of the diagonal of K.
};

}  // namespace specround::branch
