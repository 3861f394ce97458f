#pragma once

#include <span>
#include <utility>
#include <vector>

#include "edges/plan.hpp"
#include "support/monitor.hpp"

namespace specround::edges {

/// Rounds a fractional x to starts of several kinds: a skeleton, and then other edges up to the budget. Every start
/// connects what it must. Safe from several threads, and refers to its arguments.
class Starts {
 public:
  /// `fallback` is a skeleton within the budget.
  Starts(const Problem& problem, const exchange::Limits& limits, const Vector& x, const Counts& fallback,
         const Plan& plan, Monitor& monitor);

  /// See `harden`. The design is empty if a stop comes early.
  [[nodiscard]] Counts hardened(const FeasibleSet& set, Matrix potentials, Random& random) const;
  /// Makes a design one of the starts, or the only one if there is no time to compare them. Ignores an empty one.
  void add(Counts design);

  [[nodiscard]] Counts operator()(Index walk, Random& random) const;

 private:
  enum class Skeleton : char { kLikeliest, kCentral, kHeaviest, kCheapest, kHub, kStars };
  enum class Filling : char { kByRegion, kAlongSkeleton, kNearest, kGreedy, kPaths, kSpectral, kStars, kGiven };

  struct Kind {
    Skeleton skeleton;
    Filling filling;
    Index hub_rank = 0;
  };

  void choose_spanning_kinds();
  [[nodiscard]] std::pair<Kind, Counts> best_of(std::span<const Kind> kinds, Random& random) const;
  [[nodiscard]] Counts make_skeleton(Kind kind, Index round, Random& random) const;
  [[nodiscard]] Counts make(Kind kind, Index round, Random& random) const;
  [[nodiscard]] Vector lengths(Kind kind, Index round, Random& random) const;

  const Problem& problem_;
  const exchange::Limits& limits_;
  const Vector& x_;
  const Counts& fallback_;
  const Plan& plan_;
  Monitor& monitor_;
  std::vector<Kind> kinds_;
  std::vector<std::vector<Index>> hub_trees_;
  Counts given_;
  Vector hub_ranks_;  ///< For each edge, the place among the likely hubs of its better end, from 1.
};

}  // namespace specround::edges
