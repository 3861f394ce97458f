// The exchange search: iterated tabu search from many starts, for any back end.
#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "exchange/backend.hpp"
#include "exchange/limits.hpp"
#include "support/monitor.hpp"

namespace specround::exchange {

/// A design within the budget, with its objective and the amount by which it misses the rows.
struct Solution {
  Counts counts;  ///< Empty if no design was found.
  double value = kInfinity;
  double violation = kInfinity;
  Index n_moves = 0;       ///< The moves that were made in looking for it.
  Index n_lists = 0;       ///< The lists of its walk that counted toward `max_lists`,
  Index n_idle_lists = 0;  ///< and those at its end that brought nothing.

  [[nodiscard]] bool reaches(double goal) const { return violation == 0 && value <= goal; }
  /// Meeting the rows comes before the objective.
  [[nodiscard]] bool better_than(const Solution& other) const;
};

/// How one start is improved. The defaults are a plain descent to a local optimum.
struct WalkOptions {
  Index n_removable = 96;  ///< Chosen items on a list.
  Index n_addable = 384;   ///< Other items on a list.
  /// So many of those are partners in the cheapest swaps of the chosen ones. The rest are the best to add outright.
  Index n_partners = 0;
  /// After a list that brought nothing, partners are sought for every chosen item and not only for those listed. A
  /// second such list then shows that no swap helps.
  bool is_thorough = false;
  Index max_moves = 400;     ///< Moves on one list, before the kernels are computed afresh.
  Index patience = 0;        ///< Tabu moves without a new low that end a list.
  Index kick = 0;            ///< Most random swaps made after a list that brought nothing.
  Index max_idle_lists = 1;  ///< Lists in a row without a better design that end the walk.
  /// Lists in all, apart from those that only trim or fill the start.
  Index max_lists = std::numeric_limits<Index>::max();
  /// A list that improves the best design by more than this share does not count toward `max_lists`.
  double free_progress = kInfinity;
  /// Prices are blurred by up to this share when a list is drawn. That breaks ties, and keeps near copies of one good
  /// item from filling the list.
  double blur = 0.3;
  double drift = 0;               ///< A list that ends further than this share above the best goes back to it.
  double goal = 0;                ///< The walk ends at a design that meets the rows and has at most this value.
  std::vector<Index> favourites;  ///< Items that lead every list, such as the support of x.
};

struct SearchOptions {
  WalkOptions walk;
  Index min_walks = 1;  ///< Starts that are always tried.
  Index max_walks = 1;
  Index move_budget = std::numeric_limits<Index>::max();  ///< No walk begins after so many moves.
  Index agreement = std::numeric_limits<Index>::max();    ///< Nor once so many reach the best value.
  double worth_of_tie = 1;                      ///< What a walk counts for there, if it does so with another design.
  std::function<void(const Solution&)> report;  ///< Is told each better design, on any thread but one at a time.
};

/// Makes start number `walk`; called from several threads. A start respects `least` and `most` and
/// is nonsingular, or it is skipped. The walk trims it to the budget or fills it up greedily.
using StartSource = std::function<Counts(Index walk, Random& random)>;

/// Improves one start on the calling thread.
Solution improve(Backend& backend, const Limits& limits, const Counts& start, const WalkOptions& options,
                 Random& random, Monitor& monitor);

/// Makes walk number `walk`, from start to end; called from several threads.
using Walker = std::function<Solution(Index walk, Random& random)>;

/// The best of many walks, made on threads. Unless it is stopped, the result does not depend on their number.
Solution best_of_walks(const Walker& walker, const SearchOptions& options, Random& random, Monitor& monitor);

/// `best_of_walks`, where each walk improves one start.
Solution search(const BackendFactory& make_backend, const Limits& limits, const StartSource& starts,
                const SearchOptions& options, Random& random, Monitor& monitor);

/// The optimum by enumeration, or nothing if there are more than `max_designs` to try. Empty
/// counts prove that every design within the budget is singular.
std::optional<Solution> enumerate(Backend& backend, const Limits& limits, Index max_designs, Monitor& monitor);

}  // namespace specround::exchange
