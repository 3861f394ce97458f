#include "cuts/separation.hpp"

#include <algorithm>
#include <map>

#include "support/disjoint_sets.hpp"
#include "support/random.hpp"

namespace specround::cuts {
namespace {

// Cuts taken for one pair in one call. Each lies beyond the last, so the relaxation learns about a
// whole stretch of a path at once.
constexpr int kNestedCuts = 8;

/// Keeps each cut once, by its smaller side, with the largest demand seen.
class CutSet {
 public:
  explicit CutSet(int n_nodes) : n_nodes_(n_nodes) {}

  void insert(std::vector<int> side, double demand) {
    std::ranges::sort(side);
    const int excess = 2 * static_cast<int>(side.size()) - n_nodes_;
    if (excess > 0 || (excess == 0 && side.front() != 0)) side = complement(side);
    double& known = demands_[std::move(side)];
    known = std::max(known, demand);
  }

  [[nodiscard]] std::vector<Cut> cuts() const {
    std::vector<Cut> cuts;
    cuts.reserve(demands_.size());
    for (const auto& [side, demand] : demands_) cuts.push_back({side, demand});
    return cuts;
  }

 private:
  [[nodiscard]] std::vector<int> complement(const std::vector<int>& side) const {
    std::vector<int> rest;
    for (int vertex = 0; vertex < n_nodes_; ++vertex) {
      if (!std::ranges::binary_search(side, vertex)) rest.push_back(vertex);
    }
    return rest;
  }

  int n_nodes_;
  std::map<std::vector<int>, double> demands_;
};

// Hao and Orlin's scheme: each vertex in turn sends flow to all earlier ones, and then joins them.
// Whichever cut is violated, the first vertex on its far side falls short. The flow is kept, as it
// is a circulation once its source has been merged, and so most augmenting paths are short.
// Calls `report` with each vertex and whether it does, and gives up with false as soon as that returns false.
template <class Report>
bool sweep(FlowNetwork& network, double demand, double slack, Report report) {
  if (demand <= 0) return true;
  const std::vector<int> order = network.depth_first_order();
  for (const int vertex : order) {
    const bool falls_short =
        vertex != order.front() && network.push(vertex, FlowNetwork::kMerged, demand) < demand - slack;
    if (!report(vertex, falls_short)) return false;
    network.merge(vertex);
  }
  return true;
}

void separate(FlowNetwork& network, int source, int sink, double demand, double slack, CutSet& found) {
  std::vector<int> widened;
  double flow = network.push(source, sink, demand);
  for (int round = 0; round < kNestedCuts && flow < demand - slack; ++round) {
    std::vector<std::vector<int>> sides{network.source_side(source)};
    if (sink != FlowNetwork::kMerged) sides.push_back(network.sink_side(sink));
    for (const std::vector<int>& side : sides) {
      found.insert(side, demand);
      for (const int edge : network.boundary(side)) widened.push_back(edge), network.widen(edge, 1);
    }
    flow += network.push(source, sink, demand - flow);
  }
  network.clear_flow();
  for (const int edge : widened) network.widen(edge, -1);
}

}  // namespace

std::vector<Cut> violated_cuts(int n_nodes, std::span<const Edge> edges, std::span<const double> capacities,
                               double everywhere, std::span<const PairValue> pairs, double slack, Monitor& monitor) {
  FlowNetwork network(n_nodes, edges);
  for (int edge = 0; edge < std::ssize(edges); ++edge) network.open(edge, capacities[edge]);
  CutSet found(n_nodes);
  for (const TerminalSet& set : terminal_sets(n_nodes, everywhere, pairs)) {
    join_in_turn(network, set, [&](int source, int sink) {
      separate(network, source, sink, set.demand, slack, found);
      return !monitor.should_stop();
    });
  }
  sweep(network, everywhere, slack, [&](int vertex, bool falls_short) {
    if (falls_short) found.insert(network.source_side(vertex), everywhere);
    return !monitor.should_stop();
  });
  return found.cuts();
}

// A terminal that has its unit, or has been given a cut, joins the sink. A later terminal's cut then avoids it, so the
// cuts of one call lie in different places.
std::vector<Cut> violated_directed_cuts(int n_nodes, std::span<const Edge> edges, std::span<const double> capacities,
                                        std::span<const Index> terminals, double slack, Monitor& monitor) {
  FlowNetwork network(n_nodes, edges);
  for (int edge = 0; edge < std::ssize(edges); ++edge) {
    network.open(edge, 0);
    network.direct(edge, capacities[2 * Index{edge}], capacities[(2 * Index{edge}) + 1]);
  }
  std::vector<Cut> found;
  network.merge(static_cast<int>(terminals.front()));
  for (const Index terminal : terminals.subspan(1)) {
    const auto source = static_cast<int>(terminal);
    if (monitor.should_stop()) break;
    if (network.push(source, FlowNetwork::kMerged, 1) < 1 - slack) {
      std::ranges::sort(found.emplace_back(network.source_side(source), 1).side);
    }
    network.merge(source);
  }
  return found;
}

bool joins_all_pairs(FlowNetwork& network, double demand) {
  return sweep(network, demand, 0, [](int /*vertex*/, bool falls_short) { return !falls_short; });
}

std::vector<PairValue> essential_demands(int n_nodes, double everywhere, std::span<const PairValue> pairs) {
  std::vector<PairValue> sorted(pairs.begin(), pairs.end());
  std::ranges::stable_sort(sorted, std::greater{}, &PairValue::value);
  DisjointSets trees(n_nodes);
  std::vector<PairValue> forest;
  for (const PairValue pair : sorted) {
    if (pair.value > everywhere && trees.unite(pair.u, pair.v)) forest.push_back(pair);
  }
  return forest;
}

std::vector<TerminalSet> terminal_sets(int n_nodes, double everywhere, std::span<const PairValue> pairs) {
  // A vertex has a place of its own for each size of demand at it.
  std::map<std::pair<double, Index>, Index, std::greater<>> places;
  const auto place = [&](double demand, Index vertex) {
    return places.try_emplace({demand, vertex}, std::ssize(places)).first->second;
  };
  const std::vector<PairValue> forest = essential_demands(n_nodes, everywhere, pairs);
  DisjointSets joined(2 * std::ssize(forest));
  for (const auto [u, v, demand] : forest) joined.unite(place(demand, u), place(demand, v));

  std::vector<TerminalSet> sets;
  std::map<Index, std::size_t> set_of_root;
  for (const auto& [key, at] : places) {
    const auto [entry, is_new] = set_of_root.try_emplace(joined.find(at), sets.size());
    if (is_new) sets.push_back({.terminals = {}, .demand = key.first});
    sets[entry->second].terminals.push_back(static_cast<int>(key.second));
  }
  Random random(0);
  for (TerminalSet& set : sets) random.shuffle(set.terminals);
  return sets;
}

std::vector<double> crossing_prices(std::span<const Edge> edges, std::span<const int> offsets,
                                    std::span<const int> sides, std::span<const double> prices) {
  std::vector<double> totals;
  totals.reserve(edges.size());
  for (const auto [u, v] : edges) {
    double total = 0;
    int i = offsets[u];
    int j = offsets[v];
    while (i < offsets[u + 1] && j < offsets[v + 1]) {
      if (sides[i] == sides[j]) {
        ++i, ++j;
      } else {
        total += prices[sides[i] < sides[j] ? sides[i++] : sides[j++]];
      }
    }
    for (; i < offsets[u + 1]; ++i) total += prices[sides[i]];
    for (; j < offsets[v + 1]; ++j) total += prices[sides[j]];
    totals.push_back(total);
  }
  return totals;
}

}  // namespace specround::cuts
