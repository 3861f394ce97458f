#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "specround/types.hpp"

namespace specround {

/// The edges at each vertex of a graph, self-loops left out. Refers to the graph.
class Adjacency {
 public:
  struct Link {
    Index edge;
    Index neighbour;
  };

  explicit Adjacency(const Graph& graph) : graph_(graph), starts_(graph.n_nodes + 1, 0) {
    for_each_link([&](Index v, Link) { ++starts_[v + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    links_.resize(starts_.back());
    std::vector<Index> next = starts_;
    for_each_link([&](Index v, Link link) { links_[next[v]++] = link; });
  }

  [[nodiscard]] Index n_nodes() const { return graph_.n_nodes; }
  [[nodiscard]] std::array<Index, 2> ends(Index e) const { return graph_.edges[e]; }
  [[nodiscard]] std::span<const Link> at(Index v) const {
    return {links_.data() + starts_[v], links_.data() + starts_[v + 1]};
  }

 private:
  template <class Visit>
  void for_each_link(Visit visit) const {
    for (Index e = 0; e < graph_.n_edges(); ++e) {
      const auto [u, v] = graph_.edges[e];
      if (u == v) continue;
      visit(u, Link{e, v});
      visit(v, Link{e, u});
    }
  }

  const Graph& graph_;
  std::vector<Index> starts_;
  std::vector<Link> links_;
};

}  // namespace specround
