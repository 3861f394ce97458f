// The optimum of a tiny problem, by trying every design that could be it.
#include <algorithm>
#include <cmath>
#include <utility>

#include "exchange/ledger.hpp"
#include "exchange/search.hpp"

namespace specround::exchange {
namespace {

/// Passing a design in the tree costs about this many times less than evaluating one.
constexpr Index kStepsPerEvaluation = 16;
/// The running cost is summed afresh this often, before its error could shut out a design that just fits the budget.
constexpr Index kStepsPerAudit = 64;

/// Visits each design within the budget once, adding items in ascending order.
class DesignTree {
 public:
  explicit DesignTree(const Limits& limits) : ledger_(limits) {
    for (Index item = 0; item < limits.size(); ++item) {
      if (limits.least[item] < limits.most[item]) free_.push_back(item);
    }
  }

  /// Calls `visit` on each design that could be optimal, while it returns true and steps and time are left.
  /// Returns whether all were visited.
  template <class Visit>
  bool traverse(Index max_steps, Monitor& monitor, Visit visit) {
    ledger_.reset(ledger_.limits().least);
    std::vector<Index> path;  // Positions in `free_`.
    Index next = 0;
    if (is_candidate() && !visit(ledger_)) return false;
    for (Index step = 0; step < max_steps; ++step) {
      if (step % kStepsPerAudit == 0) {
        if (monitor.should_stop()) return false;
        ledger_.reset(Counts(ledger_.counts()));
      }
      if (next == std::ssize(free_)) {
        if (path.empty()) return true;
        ledger_.apply({free_[path.back()], kNone});
        next = path.back() + 1;
        path.pop_back();
      } else if (fits(free_[next])) {
        ledger_.apply({kNone, free_[next]});
        path.push_back(next);
        if (is_candidate() && !visit(ledger_)) return false;
      } else {
        ++next;
      }
    }
    return false;
  }

 private:
  bool fits(Index item) const { return ledger_.can_add(item) && ledger_.limits().costs[item] <= ledger_.room(); }

  /// No objective is the worse for another item, so without rows only full designs matter.
  bool is_candidate() const {
    return ledger_.has_rows() || std::ranges::none_of(free_, [&](Index i) { return fits(i); });
  }

  Ledger ledger_;
  std::vector<Index> free_;
};

}  // namespace

std::optional<Solution> enumerate(Backend& backend, const Limits& limits, Index max_designs, Monitor& monitor) {
  DesignTree tree(limits);
  const Index max_steps = kStepsPerEvaluation * max_designs;
  Index n_designs = 0;
  if (!tree.traverse(max_steps, monitor, [&](const Ledger&) { return ++n_designs <= max_designs; })) {
    return {};
  }
  Solution best;
  const bool is_complete = tree.traverse(max_steps, monitor, [&](const Ledger& ledger) {
    const double violation = ledger.violation();
    if (violation > best.violation) return true;
    const double value = backend.evaluate(ledger.counts());
    if (std::isfinite(value) && (violation < best.violation || value < best.value)) {
      best = {ledger.counts(), value, violation};
    }
    return true;
  });
  return is_complete ? std::optional(std::move(best)) : std::nullopt;
}

}  // namespace specround::exchange
