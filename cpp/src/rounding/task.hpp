#pragma once

#include <algorithm>
#include <cmath>

#include "rounding/swap.hpp"

namespace specround {

/// A fractional solution to be rounded, and the state of the call. The steps that improve a rounding keep each item
/// with x = 0 out, and each with x = 1 in.
struct RoundingTask {
  Vector x;
  Vector costs;
  SwapOptions options;
  double effort = 1;
  Random& random;
  Monitor& monitor;

  [[nodiscard]] double cost(const Counts& z) const { return costs.dot(as_weights(z)); }
  [[nodiscard]] bool is_open(Index i) const { return x[i] > 0 && x[i] < 1; }
  [[nodiscard]] std::vector<Index> open_items() const;
  /// Each cost over c.x.
  [[nodiscard]] Vector cost_shares() const;
  /// So many steps of a search, scaled by the effort, and at least one.
  [[nodiscard]] Index steps(double usual) const { return std::llround(std::clamp(usual * effort, 1.0, 1e15)); }
  /// The support of x: the kept items first, and then the others from the cheapest up, with ties at random.
  [[nodiscard]] std::vector<Index> cheapest_first(const Counts& kept) const;
  /// The items that a rounding within the budget keeps: those with x = 1, unless x itself does not fit in it.
  [[nodiscard]] Counts kept_within(double budget) const;
  /// Drops the items of least x until the cost is within the budget. It is the last resort, which needs no spectrum.
  void trim(Counts& z, double budget) const;
};

}  // namespace specround
