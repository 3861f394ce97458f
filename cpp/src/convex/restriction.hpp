// From the whole program to the small one that the interior-point method solves, and back.
#pragma once

#include "convex/working_set.hpp"

namespace specround::convex {

/// A program on a working set.
///
/// Each item outside the set is written as a bound plus an offset, and one variable for each class scales all its
/// offsets at once. That keeps the last point within reach and the matrix definite, and where the solution is spread
/// evenly over more items than fit, it finds that solution.
class Restriction {
 public:
  /// Restricts the program near the working set's estimate, moved inward by the share `margin`.
  Restriction(const Program& program, const WorkingSet& working, double margin);

  [[nodiscard]] Path& path() { return path_; }
  /// Where the path has got to, in terms of the whole program.
  [[nodiscard]] Estimate lift() const;
  /// A lifted point, with the items outside at their bounds if the path is taking them there.
  [[nodiscard]] Vector without_traces(const Vector& x) const;

 private:
  /// One side of a working row, and the constraint of the restricted problem that stands for it.
  struct Side {
    Index row;
    double sign;
    Index place = 0;
    double share = 0;  ///< Of that constraint's multiplier.
  };

  [[nodiscard]] Path open(double margin);
  void state_variables(Restricted& problem, double margin);
  void state_rows(Restricted& problem);
  void drop_needless_sides(Restricted& problem);

  const Program& program_;
  const WorkingSet& working_;
  Vector vertex_, offsets_;  // Zero on the working set.
  std::vector<Side> sides_;
  Path path_;
};

}  // namespace specround::convex
