#pragma once

#include "convex/program.hpp"

namespace specround::convex {

/// Given what each item would gain, returns a point that meets the rows, at best the linear optimum. May be empty.
using Hint = std::function<Vector(const Vector& gains)>;

/// A point, and the items that are most in doubt there.
struct Guess {
  Vector x;
  List items;
};

/// A cheap guess at the solution, with about `size` items. It may give the program classes, and then lists no items.
Guess first_guess(Program& program, const Hint& hint, Index size);

/// Up to `count` items or probes of high merit, and none of merit minus infinity. Those of positive merit are wanted.
///
/// The best tend to be near copies of each other, and one of them would do. So they take turns: first the best that is
/// nearest in angle to each anchor, then the second best, and so on. `whitener` gives the coordinates of the angles.
List choose_varied(const Program& program, const Items& of, const Vector& merits, Index count, List anchors,
                   const Matrix& whitener);

}  // namespace specround::convex
