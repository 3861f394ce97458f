#include "network/exhaustive.hpp"

#include <numeric>

namespace specround::network {
namespace {

// Edges are decided dearest first. Adding edges never breaks a hard requirement, so a branch is
// alive as long as the edges that have not been ruled out meet them all.
class Enumeration {
 public:
  Enumeration(const Pool& pool, const NetworkRequirements& wanted, double max_nodes, Monitor& monitor, Outcome& best)
      : pool_(pool),
        requirements_(make_requirements(pool, wanted)),
        rows_(pool, wanted),
        missing_(least_degrees(pool.n_nodes, wanted)),
        order_(pool.size() - pool.n_fixed),
        taken_(pool.size()),
        possible_(pool.size(), 1),
        nodes_left_(max_nodes),
        monitor_(monitor),
        best_(best) {
    std::iota(order_.begin(), order_.end(), pool.n_fixed);
    std::ranges::stable_sort(order_, std::greater{}, [&](int edge) { return pool.costs[edge]; });
    for (int edge = 0; edge < pool.n_fixed; ++edge) set_taken(edge, true);
  }

  /// False if the search was cut short.
  bool branch(int depth, double cost) {
    if (--nodes_left_ < 0 || monitor_.should_stop()) return false;
    if (!best_.beaten_by(0, cost + least_still_to_pay(depth))) return true;
    if (!rows_.attainable(taken_, possible_)) return true;
    if (depth == std::ssize(order_)) {
      best_ = {taken_, 0, cost};
      return true;
    }
    const int edge = order_[depth];
    possible_[edge] = 0;
    const bool settled = !all_hold(requirements_, possible_) || branch(depth + 1, cost);
    possible_[edge] = 1;
    if (!settled) return false;

    set_taken(edge, true);
    const bool settled_with_edge = branch(depth + 1, cost + pool_.costs[edge]);
    set_taken(edge, false);
    return settled_with_edge;
  }

 private:
  void set_taken(int edge, bool taken) {
    taken_[edge] = taken;
    for (const int end : {pool_.edges[edge].u, pool_.edges[edge].v}) missing_[end] += taken ? -1 : 1;
  }

  /// Each vertex pays half the price of the cheapest undecided edges that give it its least degree.
  double least_still_to_pay(int depth) {
    wanting_ = missing_;
    double total = 0;
    for (auto k = std::ssize(order_) - 1; k >= depth; --k) {
      const int edge = order_[k];
      for (const int end : {pool_.edges[edge].u, pool_.edges[edge].v}) {
        if (wanting_[end]-- > 0) total += pool_.costs[edge] / 2;
      }
    }
    return total;
  }

  const Pool& pool_;
  Requirements requirements_;
  PenalisedRows rows_;
  std::vector<int> missing_;
  std::vector<int> wanting_;
  std::vector<int> order_;
  Selection taken_;
  Selection possible_;
  double nodes_left_;
  Monitor& monitor_;
  Outcome& best_;
};

}  // namespace

bool search_exhaustively(const Pool& pool, const NetworkRequirements& wanted, double max_nodes, Monitor& monitor,
                         Outcome& best) {
  return Enumeration(pool, wanted, max_nodes, monitor, best).branch(0, 0);
}

}  // namespace specround::network
