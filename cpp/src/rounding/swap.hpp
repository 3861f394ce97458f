// The paper's random processes, on any items.
#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "items/items.hpp"
#include "support/random.hpp"

namespace specround {

/// A fractional solution x in [0, 1]^m, with the map that makes M(x) the identity.
struct Fractional {
  Fractional(const Items& items, Vector x, Monitor& monitor);
  Fractional(const Items& items, Vector x, Matrix map) : items(items), x(std::move(x)), map(std::move(map)) {}

  [[nodiscard]] Index rank() const { return map.rows(); }
  /// The solution `factor x`.
  [[nodiscard]] Fractional scaled(double factor) const;

  const Items& items;
  Vector x;
  Matrix map;
};

struct SwapOptions {
  double eps = 0.1;
  std::optional<Index> max_pending;  ///< Of the eigen updates, where 0 makes them explicit. By default the fastest.

  /// The least eigenvalue at which the process ends. One that equals 1 - 2 eps, as symmetric inputs give, must not miss
  /// it by a rounding error.
  [[nodiscard]] double goal() const { return 1 - (2 * eps) - 1e-13; }
};

struct Sample {
  Counts z;
  Index n_iter = 0;
  Index n_moves = 0;
};

/// The Iterative Randomized Swapping Algorithm: M(z) >= (1 - 2 eps) M(x). If the monitor stops it first, z is the whole
/// support of x, which meets every guarantee.
Sample round_approximately(const Fractional& fractional, const SwapOptions& options, Random& random, Monitor& monitor);

/// Exact One-Sided Spectral Rounding: M(z) >= M(x).
Sample round_exactly(const Fractional& fractional, const SwapOptions& options, Random& random, Monitor& monitor);

/// The rounding of the paper's budget theorem: M(z) >= (1 - 4 eps) M(x). It is likely to cost at most c.x only if that
/// is at least 15 n max(c) / eps^2, so below that the caller must trim it. An eps of 0.25 makes a quick start for a
/// search.
Sample round_for_budget(const Fractional& fractional, const SwapOptions& options, Random& random, Monitor& monitor);

/// The frame of exact rounding: scales x up to y, takes the big items, which that lifts above 1, and leaves the others
/// to `process`, an approximate rounding. It is given y without the big items, and the number of small ones.
Sample round_small_items(const Vector& x, double eps, const std::function<Sample(const Vector&, Index)>& process);

/// Takes each item independently, with probability x_i.
Counts sample_independently(ConstVectorRef x, Random& random);

/// Takes every item with x_i > 0.
Counts round_up(ConstVectorRef x);

struct DrawCounts {
  Counts z;
  Counts draws;  ///< How often each item of z was drawn for removal, and each other item for addition.
};

/// Shows the sampler's law to the tests: makes about `n_moves` moves from a start, and then draws `n_draws` iterations
/// without making them.
DrawCounts count_draws(const Fractional& fractional, const SwapOptions& options, Counts start, Index n_moves,
                       Index n_draws, Random& random, Monitor& monitor);

}  // namespace specround
