// One pass of random moves over a subgraph, each accepted or not by a potential.
#pragma once

#include "sparsify/subgraph.hpp"

namespace specround::sparsifier {

/// A smooth stand-in for the norm of the discrepancy, which prices a move in constant time.
class Potential {
 public:
  virtual ~Potential() = default;

  /// The rise that the move would cause.
  [[nodiscard]] virtual double price(const Swaps& move) const = 0;
  virtual void apply(const Swaps& move) = 0;
};

struct SweepOptions {
  double tries_per_link = 1;
  double switch_share = 0.7;  ///< How many of the tries look for a move that changes no vertex's number of edges.
  double temperature = 0;     ///< A rise is accepted with probability exp(-rise / temperature).
  double most_moves = kInfinity;
};

/// Returns the number of moves made.
Index sweep(Subgraph& subgraph, Potential& potential, const SweepOptions& options, Random& random, Monitor& monitor);

}  // namespace specround::sparsifier
