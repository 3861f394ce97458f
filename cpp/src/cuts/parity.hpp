// Parity cuts, also known as {0, 1/2}-cuts. Some rows a.x >= b in whole numbers are added up, and bounds 0 <= x <= 1
// make every coefficient even. If the right side is then odd, a whole x passes it by 1. On the degree rows that says
// that an odd number of vertices cannot have an odd number of edges each among themselves; with cuts and upper bounds
// it gives the blossom and F-partition inequalities.
#pragma once

#include <span>
#include <vector>

#include "support/monitor.hpp"

namespace specround::cuts {

/// Rows a.x >= need of whole numbers, in compressed form.
struct WholeRows {
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<double> values;
  std::vector<double> needs;
};

/// At most `most` rows that every 0/1 solution of `rows` meets and `x` does not, the deepest first. Finding them all is
/// NP-hard, and this is a heuristic.
WholeRows parity_cuts(const WholeRows& rows, std::span<const double> x, int most, Monitor& monitor);

}  // namespace specround::cuts
