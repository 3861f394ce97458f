// Edge-disjoint paths, counted by unit flows.
#include "cuts/separation.hpp"
#include "network/cut_memory.hpp"
#include "network/requirement.hpp"

namespace specround::network {
namespace {

class Connectivity final : public Requirement {
 public:
  Connectivity(const Pool& pool, Index everywhere, std::span<const PairValue> pairs)
      : pool_(pool),
        everywhere_(everywhere),
        sets_(cuts::terminal_sets(pool.n_nodes, everywhere, pairs)),
        largest_(sets_.empty() ? everywhere_ : sets_.front().demand),
        followed_(pool.n_nodes, pool.edges),
        scratch_(pool.n_nodes, pool.edges),
        memory_(pool) {}

  bool holds(const Selection& z) override {
    load(scratch_, z);
    return joins_terminals(scratch_, std::greater_equal{}) && cuts::joins_all_pairs(scratch_, everywhere_);
  }

  bool follow(const Selection& z) override {
    load(followed_, z);
    memory_.clear();
    return true;
  }

  double estimate(const Flips& move) override { return memory_.refutes(move) ? kInfinity : 0; }

  double refine(const Flips& move) override {
    flip(move, +1);
    const bool kept = survives(move);
    flip(move, -1);
    return kept ? 0 : kInfinity;
  }

  bool apply(const Flips& move) override {
    flip(move, +1);
    memory_.apply(move);
    return true;
  }

 private:
  void load(cuts::FlowNetwork& network, const Selection& z) const {
    network.close_all();
    for (int edge = 0; edge < pool_.size(); ++edge) {
      if (z[edge]) network.open(edge, 1);
    }
  }

  void flip(const Flips& move, int direction) {
    for (const auto [edge, sign] : move) {
      sign == direction ? followed_.open(edge, 1) : followed_.close(edge);
    }
  }

  // Only a cut that loses an edge can come to fall short, and it separates the ends of that edge. So the pairs need
  // a look only if those ends are left with fewer paths than the largest demand.
  bool survives(const Flips& move) {
    bool pairs_are_safe = true;
    for (const auto [edge, sign] : move) {
      if (sign > 0) continue;
      const double paths = followed_.max_flow(pool_.edges[edge].u, pool_.edges[edge].v, largest_);
      if (!suffices(paths, everywhere_, move)) return false;
      pairs_are_safe &= paths == largest_;
    }
    return pairs_are_safe ||
           joins_terminals(followed_, [&](double paths, double demand) { return suffices(paths, demand, move); });
  }

  /// Whether `enough(paths, demand)` holds for every terminal.
  template <class Enough>
  bool joins_terminals(cuts::FlowNetwork& network, Enough enough) const {
    return std::ranges::all_of(sets_, [&](const cuts::TerminalSet& set) {
      return cuts::join_in_turn(network, set, [&](int source, int sink) {
        return enough(network.max_flow(source, sink, set.demand), set.demand);
      });
    });
  }

  /// Whether the flow just found meets its demand. If not, its cut is remembered.
  bool suffices(double paths, double demand, const Flips& move) {
    if (paths < demand) memory_.insert(followed_.exhausted_side(), move, static_cast<int>(paths - demand));
    return paths >= demand;
  }

  const Pool& pool_;
  double everywhere_;
  std::vector<cuts::TerminalSet> sets_;
  double largest_;
  cuts::FlowNetwork followed_;
  cuts::FlowNetwork scratch_;
  CutMemory memory_;
};

}  // namespace

std::unique_ptr<Requirement> connectivity(const Pool& pool, Index everywhere, std::span<const PairValue> pairs) {
  return std::make_unique<Connectivity>(pool, everywhere, pairs);
}

}  // namespace specround::network
