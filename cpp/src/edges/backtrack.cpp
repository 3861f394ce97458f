// Decides the edges one by one, depth first and as in the guide first, and turns back as soon as the undecided ones
// cannot connect the graph or bring a row within its limits.
#include "edges/backtrack.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "exchange/ledger.hpp"
#include "support/constraints.hpp"

namespace specround::edges {
namespace {

/// The choices between `least` and `most`, which differ on the undecided edges.
struct Box {
  Box(const Problem& problem, const exchange::Limits& limits) : problem(problem), limits(limits) {
    for (Index e = 0; e < limits.size(); ++e) {
      if (problem.conducts(e)) by_cost.push_back(e);
    }
    std::ranges::sort(by_cost, {}, [&](Index e) { return limits.costs[e]; });
  }

  /// Kruskal's algorithm gives the least that it costs to span the graph. For pairs, any paths will do.
  [[nodiscard]] bool may_connect() const {
    double cost = limits.cost(least);
    if (!problem.objective.must_span) return cost <= limits.ceiling() && problem.connects(most);
    DisjointSets sets = problem.components(least);
    for (const Index e : by_cost) {
      if (most[e] > 0 && sets.unite(problem.graph.edges[e][0], problem.graph.edges[e][1])) cost += limits.costs[e];
    }
    return sets.count() == 1 && cost <= limits.ceiling();
  }

  [[nodiscard]] bool may_meet_rows() const {
    const LinearConstraints& rows = limits.linear;
    std::vector<RowLevel> lowest(rows.size());
    std::vector<RowLevel> highest(rows.size());
    for (Index e = 0; e < limits.size(); ++e) {
      for (Index k = rows.starts[e]; k < rows.starts[e + 1]; ++k) {
        const double a = rows.coefficients[k];
        lowest[rows.rows[k]].add(a, static_cast<double>(a > 0 ? least[e] : most[e]));
        highest[rows.rows[k]].add(a, static_cast<double>(a > 0 ? most[e] : least[e]));
      }
    }
    for (Index r = 0; r < rows.size(); ++r) {
      if (lowest[r].excess(-kInfinity, rows.upper[r]) > 0 || highest[r].excess(rows.lower[r], kInfinity) < 0)
        return false;
    }
    return true;
  }

  const Problem& problem;
  const exchange::Limits& limits;
  Counts least = limits.least;
  Counts most = limits.most;
  std::vector<Index> by_cost;
};

/// The free edges, those of the largest coefficients first, for they settle the rows soonest.
std::vector<Index> branching_order(const exchange::Limits& limits, Random& random) {
  const LinearConstraints& rows = limits.linear;
  std::vector<double> row_sizes(rows.size());
  for (std::size_t k = 0; k < rows.rows.size(); ++k) row_sizes[rows.rows[k]] += std::abs(rows.coefficients[k]);
  std::vector<double> shares(limits.size());
  std::vector<Index> order;
  for (Index e = 0; e < limits.size(); ++e) {
    if (limits.least[e] < limits.most[e]) order.push_back(e);
    for (Index k = rows.starts[e]; k < rows.starts[e + 1]; ++k) {
      if (rows.coefficients[k] != 0) shares[e] += std::abs(rows.coefficients[k]) / row_sizes[rows.rows[k]];
    }
  }
  random.shuffle(order);
  std::ranges::stable_sort(order, std::greater{}, [&](Index e) { return shares[e]; });
  return order;
}

}  // namespace

Counts backtrack(const Problem& problem, const exchange::Limits& limits, const Counts& guide, double work,
                 Random& random, Monitor& monitor) {
  const std::vector<Index> order = branching_order(limits, random);
  const auto node_work = static_cast<double>(problem.graph.n_nodes + limits.size() + std::ssize(limits.linear.rows));
  Box box(problem, limits);
  exchange::Ledger ledger(limits);
  for (auto next = order.begin(); (work -= node_work) > 0 && !monitor.should_stop(); ++next) {
    if (box.may_meet_rows() && box.may_connect()) {
      if (next != order.end()) {
        box.least[*next] = box.most[*next] = guide[*next];
        continue;
      }
      ledger.reset(box.least);
      if (ledger.violation() == 0) return box.least;
    }
    // Back to the last edge that has been tried only one way.
    for (; next != order.begin() && box.least[next[-1]] != guide[next[-1]]; --next) {
      box.least[next[-1]] = 0;
      box.most[next[-1]] = 1;
    }
    if (next == order.begin()) break;
    --next;
    box.least[*next] = box.most[*next] = 1 - guide[*next];
  }
  return {};
}

}  // namespace specround::edges
