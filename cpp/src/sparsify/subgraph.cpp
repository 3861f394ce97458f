#include "sparsify/subgraph.hpp"

#include <algorithm>
#include <utility>

#include "support/adjacency.hpp"

namespace specround::sparsifier {

Subgraph::Subgraph(const Problem& problem, const Mask& kept, bool is_guarded)
    : problem_(&problem), is_guarded_(is_guarded), kept_(kept.size(), 0), positions_(kept.size()) {
  const Adjacency adjacency(problem.graph);
  const auto n_links = [&] { return static_cast<std::int32_t>(links_.size()); };
  links_.reserve(2 * kept.size());
  for (Index v = 0; v < adjacency.n_nodes(); ++v) {
    const std::int32_t begin = n_links();
    for (const auto [e, neighbour] : adjacency.at(v)) {
      const Link link{.neighbour = static_cast<std::int32_t>(neighbour),
                      .edge = static_cast<std::int32_t>(e),
                      .weight = static_cast<float>(problem.graph.weights[e])};
      position(v, link) = n_links();
      links_.push_back(link);
    }
    ranges_.push_back({.begin = begin, .spare = begin, .end = n_links()});
  }
  for (Index e = 0; e < std::ssize(kept); ++e) {
    if (kept[e] != 0) toggle(e);
  }
}

bool Subgraph::allows(const Swaps& move) const {
  for (const Flip& drop : move.drops()) {
    if (problem_->graph.is_fixed(drop.edge)) return false;
    const Index v = anchored_by(drop);
    const auto anchors_v = [&](const Flip& flip) { return anchored_by(flip) == v; };
    if (v >= 0 && n_anchors_[v] + std::ranges::count_if(move.adds(), anchors_v) <=
                      std::ranges::count_if(move.drops(), anchors_v)) {
      return false;
    }
  }
  return true;
}

void Subgraph::apply(const Swaps& move) {
  for (const Flip& flip : move.flips()) {
    toggle(flip.edge);
    if (const Index v = anchored_by(flip); v >= 0) n_anchors_[v] += kept_[flip.edge] != 0 ? 1 : -1;
  }
}

void Subgraph::rerank(Random& random) {
  if (!is_guarded_) return;
  const Index n = n_nodes();
  ranks_.assign(n, -1);
  n_anchors_.assign(n, 0);
  std::vector<Index> frontier;
  const Index offset = random.below(n);
  for (Index i = 0, rank = 0; i < n; ++i) {
    if (const Index root = (offset + i) % n; ranks_[root] < 0) frontier.push_back(root);
    while (!frontier.empty()) {
      std::swap(frontier[random.below(std::ssize(frontier))], frontier.back());
      const Index v = frontier.back();
      frontier.pop_back();
      ranks_[v] = rank++;
      for (const Link& link : kept_links(v)) {
        const bool anchors = ranks_[link.neighbour] < 0 && problem_->graph.weights[link.edge] > 0;
        if (anchors && ++n_anchors_[link.neighbour] == 1) frontier.push_back(link.neighbour);
      }
    }
  }
}

Index Subgraph::anchored_by(const Flip& flip) const {
  if (!is_guarded_ || problem_->graph.weights[flip.edge] == 0) return -1;
  return ranks_[flip.u] > ranks_[flip.v] ? flip.u : flip.v;
}

// At each end, the edge's link changes places with the one at the boundary, which then passes over it.
void Subgraph::toggle(Index e) {
  for (const int end : {0, 1}) {
    const Index v = problem_->graph.edges[e][end];
    const std::int32_t from = positions_[e][end];
    const std::int32_t to = kept_[e] != 0 ? --ranges_[v].spare : ranges_[v].spare++;
    std::swap(links_[from], links_[to]);
    position(v, links_[from]) = from;
    position(v, links_[to]) = to;
  }
  kept_[e] = kept_[e] != 0 ? 0 : 1;
}

}  // namespace specround::sparsifier
