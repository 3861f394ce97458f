#include "exchange/search.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <mutex>
#include <utility>

#include "support/parallel.hpp"

namespace specround::exchange {
namespace {

// Walks whose values are this close, relatively, have found equally good designs.
constexpr double kAgreement = 1e-7;

/// The outcome of the walks, taken in the order of their numbers so that it does not depend on which thread ran what.
class Tally {
 public:
  explicit Tally(const SearchOptions& options) : options_(options) {}

  [[nodiscard]] bool wants_more() {
    const std::scoped_lock lock(mutex_);
    return !is_finished_;
  }

  void submit(Index walk, Solution solution) {
    const std::scoped_lock lock(mutex_);
    waiting_.emplace(walk, std::move(solution));
    while (!is_finished_ && !waiting_.empty() && waiting_.begin()->first == n_walks_) {
      count(std::move(waiting_.extract(waiting_.begin()).mapped()));
    }
  }

  /// After a stop there may be walks that were waiting for one that never ran.
  Solution result() {
    for (auto& [walk, solution] : waiting_) {
      if (!is_finished_) count(std::move(solution));
    }
    best_.n_moves = n_moves_;
    return std::move(best_);
  }

 private:
  void count(Solution solution) {
    ++n_walks_;
    n_moves_ += solution.n_moves;
    const bool agrees = solution.violation == 0 && best_.violation == 0 &&
                        std::abs(solution.value - best_.value) <= kAgreement * best_.value;
    if (agrees) n_agreeing_ += solution.counts == best_.counts ? 1 : options_.worth_of_tie;
    if (solution.better_than(best_)) {
      if (!agrees) n_agreeing_ = 1;
      best_ = std::move(solution);
      if (options_.report) options_.report(best_);
    }
    const bool has_had_enough =
        n_moves_ >= options_.move_budget || n_agreeing_ >= static_cast<double>(options_.agreement);
    is_finished_ = best_.reaches(options_.walk.goal) || (n_walks_ >= options_.min_walks && has_had_enough);
  }

  const SearchOptions& options_;
  std::mutex mutex_;
  std::map<Index, Solution> waiting_;
  Solution best_;
  Index n_walks_ = 0, n_moves_ = 0;
  double n_agreeing_ = 0;
  bool is_finished_ = false;
};

}  // namespace

Solution best_of_walks(const Walker& walker, const SearchOptions& options, Random& random, Monitor& monitor) {
  const std::uint64_t seed = random.bits();
  Tally tally(options);
  std::atomic<Index> next = 0;
  parallel_for(std::min<Index>(monitor.threads(), options.max_walks), monitor, [&](Index /*thread*/) {
    // The first walk runs even when the time is up, so that there is an answer.
    for (Index walk = next++; walk < options.max_walks && tally.wants_more(); walk = next++) {
      if (walk > 0 && monitor.should_stop()) return;
      Random own(seed, walk);
      tally.submit(walk, walker(walk, own));
    }
  });
  return tally.result();
}

Solution search(const BackendFactory& make_backend, const Limits& limits, const StartSource& starts,
                const SearchOptions& options, Random& random, Monitor& monitor) {
  const auto walker = [&](Index walk, Random& own) {
    const Counts start = starts(walk, own);
    return start.empty() ? Solution{} : improve(*make_backend(), limits, start, options.walk, own, monitor);
  };
  return best_of_walks(walker, options, random, monitor);
}

}  // namespace specround::exchange
