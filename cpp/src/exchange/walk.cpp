// Iterated tabu search from one start.
#include <algorithm>
#include <cmath>
#include <utility>

#include "exchange/ledger.hpp"
#include "exchange/neighbourhood.hpp"
#include "exchange/search.hpp"
#include "exchange/shortlist.hpp"

namespace specround::exchange {
namespace {

/// Values and violations closer than this, relatively, are the same but for rounding error.
constexpr double kTie = 1e-10;

/// Getting back within a limit takes moves uphill, so even a descent needs this much patience.
constexpr Index kPatienceWithPenalties = 40;

bool is_better(double violation, double value, double old_violation, double old_value) {
  if (violation < old_violation * (1 - kTie)) return true;
  return violation <= old_violation * (1 + kTie) && value < old_value * (1 - kTie);
}

/// A design that was passed on the present list, named by the number of moves that lead to it.
struct Mark {
  Index n_moves = kNone;
  double violation = kInfinity;
  double value = kInfinity;

  bool lower_to(const Mark& other) {
    if (!is_better(other.violation, other.value, violation, value)) return false;
    *this = other;
    return true;
  }
};

class Walk {
 public:
  Walk(Backend& backend, const Limits& limits, const WalkOptions& options, Random& random, Monitor& monitor)
      : backend_(backend),
        options_(options),
        random_(random),
        monitor_(monitor),
        ledger_(limits),
        moves_(backend, ledger_) {}

  Solution run(const Counts& start) {
    visit(start);
    Index n_idle = 0, n_lists = 0;
    while (n_idle < options_.max_idle_lists && n_lists < options_.max_lists &&
           open_list(options_.is_thorough && n_idle > 0)) {
      if (!fit_to_budget()) {
        visit(Counts(ledger_.counts()));
        continue;
      }
      if (n_idle > 0) kick();
      descend();
      tabu_search();
      const double before = best_.value;
      n_idle = close_list() ? 0 : n_idle + 1;
      if (!(before / best_.value - 1 > options_.free_progress)) ++n_lists;
    }
    best_.n_moves = n_moves_;
    best_.n_lists = n_lists;
    best_.n_idle_lists = n_idle;
    return std::move(best_);
  }

 private:
  /// Goes to `counts` and evaluates it from scratch. Returns whether it is the best so far.
  bool visit(const Counts& counts) {
    ledger_.reset(counts);
    value_ = backend_.evaluate(counts);
    if (!(value_ < kInfinity) || ledger_.room() < 0) return false;
    if (!is_better(ledger_.violation(), value_, best_.violation, best_.value)) return false;
    best_ = {counts, value_, ledger_.violation()};
    return true;
  }

  bool open_list(bool covers_all) {
    // An overspent start is no answer yet, so it is trimmed even when the time is up.
    if (!best_.counts.empty() && (best_.reaches(options_.goal) || monitor_.should_stop())) {
      return false;
    }
    if (!(value_ < kInfinity) || !backend_.price(random_, prices_)) return false;
    std::vector<Index> list = propose_list(backend_, ledger_, prices_, options_, covers_all, random_, monitor_);
    backend_.revise(list, prices_, random_);
    if (list.empty()) return false;
    opened_ = ledger_.counts();
    moves_.open(std::move(list));
    lowest_ = promising_ = {};
    return true;
  }

  Index n_list_moves() const { return std::ssize(moves_.history()); }

  bool can_move() {
    if (n_list_moves() >= options_.max_moves || moves_.table().needs_refactoring()) return false;
    return n_list_moves() % 16 != 15 || !monitor_.should_stop();
  }

  void make(Move move) {
    moves_.apply(move);
    ++n_moves_;
  }

  /// Trims or fills the design greedily. Returns false if that uses up the best part of the list.
  bool fit_to_budget() {
    const Index most = 1 + (ledger_.room() < 0 ? options_.n_removable : options_.n_addable) / 3;
    const auto next = [&] { return ledger_.room() < 0 ? moves_.best_removal() : moves_.best_addition(); };
    while (const std::optional<Move> move = next()) {
      if (n_list_moves() > 0 && (n_list_moves() >= most || !can_move())) return false;
      make(*move);
    }
    return n_list_moves() == 0 || (ledger_.room() >= 0 && can_move());
  }

  void kick() {
    if (options_.kick == 0) return;
    for (Index left = 1 + random_.below(options_.kick); left > 0 && can_move(); --left) {
      const std::optional<Move> move = moves_.random_swap(random_);
      if (!move) return;
      make(*move);
    }
  }

  void descend() {
    while (ledger_.room() >= 0 && ledger_.violation() == 0 && can_move()) {
      const std::optional<Move> move = moves_.best_improvement();
      if (!move) break;
      make(*move);
    }
    mark_level();
  }

  void tabu_search() {
    const bool has_penalties = ledger_.has_rows() || !ledger_.has_equal_costs();
    const Index patience = std::max(options_.patience, has_penalties ? kPatienceWithPenalties : 0);
    for (Index n_idle = 0; n_idle < patience && can_move();) {
      std::optional<Move> move = mark_estimate() ? moves_.shortcut(record()) : std::nullopt;
      if (!move) move = moves_.best_allowed();
      if (!move) break;
      make(*move);
      moves_.forbid_undoing(*move, random_);
      ledger_.adapt_penalties();
      n_idle = mark_level() ? 0 : n_idle + 1;
    }
  }

  /// Marks the present design if its surrogate is the lowest on this list.
  bool mark_level() {
    return ledger_.room() >= 0 && lowest_.lower_to({n_list_moves(), ledger_.violation(), moves_.table().ratio()});
  }

  /// A design within the limits is the best so far if its objective is below this.
  double record() const {
    return (1 - kTie) * std::min(promising_.value, best_.violation > 0 ? kInfinity : best_.value);
  }

  /// Marks the present design if its objective looks better than any so far. Returns whether it is within the limits.
  bool mark_estimate() {
    if (ledger_.room() < 0 || ledger_.violation() > 0) return false;
    const double estimate = backend_.estimate(moves_.table(), value_, record());
    if (estimate < record()) promising_ = {n_list_moves(), 0, estimate};
    return true;
  }

  Counts design_after(Index n_moves) const {
    Counts counts = opened_;
    for (const Move move : std::span(moves_.history()).first(n_moves)) {
      if (move.out != kNone) --counts[move.out];
      if (move.in != kNone) ++counts[move.in];
    }
    return counts;
  }

  /// Confirms the marked designs and goes to where the next list begins. Returns whether the best
  /// design improved.
  bool close_list() {
    const Index last = lowest_.n_moves != kNone ? lowest_.n_moves : n_list_moves();
    bool improved = false;
    if (promising_.n_moves != kNone && promising_.n_moves != last) {
      improved = visit(design_after(promising_.n_moves));
    }
    improved = visit(design_after(last)) || improved;
    const bool has_strayed = ledger_.room() < 0 || !(value_ / (1 + options_.drift) <= best_.value) ||
                             ledger_.violation() > best_.violation * (1 + kTie);
    if (has_strayed && !best_.counts.empty()) visit(best_.counts);
    return improved;
  }

  Backend& backend_;
  const WalkOptions& options_;
  Random& random_;
  Monitor& monitor_;
  Ledger ledger_;
  Neighbourhood moves_;
  PoolPrices prices_;
  Counts opened_;             ///< The design at which the list was opened,
  double value_ = kInfinity;  ///< and its objective.
  Mark lowest_, promising_;
  Solution best_;
  Index n_moves_ = 0;
};

}  // namespace

bool Solution::better_than(const Solution& other) const {
  return is_better(violation, value, other.violation, other.value);
}

Solution improve(Backend& backend, const Limits& limits, const Counts& start, const WalkOptions& options,
                 Random& random, Monitor& monitor) {
  return Walk(backend, limits, options, random, monitor).run(start);
}

}  // namespace specround::exchange
