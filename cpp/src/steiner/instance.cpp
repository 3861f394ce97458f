#include "steiner/instance.hpp"

#include <algorithm>
#include <numeric>

#include "support/disjoint_sets.hpp"

namespace specround::steiner {
namespace {

/// A path that becomes one edge: its ends and cost, and where its edges are listed.
struct Chain {
  Link link;
  int begin;
  int end;
};

/// The paths between vertices that are terminals or have other than two edges, cheapest first.
std::vector<Chain> chains(std::span<const Link> edges, const Subgraph& graph, const Mask& is_terminal,
                          std::vector<int>& members) {
  const auto is_passed = [&](int v) { return graph.degree(v) == 2 && !is_terminal[v]; };
  std::vector<Chain> found;
  Mask seen(edges.size());
  for (int first = 0; first < std::ssize(edges); ++first) {
    const int from = is_passed(edges[first].u) ? edges[first].v : edges[first].u;
    if (!graph.has(first) || seen[first] || is_passed(from)) continue;
    Chain chain{.link = {from, from, 0}, .begin = static_cast<int>(members.size()), .end = 0};
    for (int e = first;; e = graph.other_edge(chain.link.v, e)) {
      seen[e] = 1;
      members.push_back(e);
      chain.link = {from, graph.far_end(e, chain.link.v), chain.link.cost + edges[e].cost};
      if (!is_passed(chain.link.v)) break;
    }
    chain.end = static_cast<int>(members.size());
    if (chain.link.v != from) found.push_back(chain);
  }
  // Single edges are in order already.
  const auto cost = [](const Chain& chain) { return chain.link.cost; };
  const auto longer = std::ranges::stable_partition(found, [](const Chain& c) { return c.end == c.begin + 1; });
  std::ranges::stable_sort(longer, {}, cost);
  std::ranges::inplace_merge(found, longer.begin(), {}, cost);
  return found;
}

}  // namespace

Instance::Instance(std::vector<Link> edges, std::vector<int> origins, Mask is_terminal)
    : edges_(std::move(edges)),
      is_terminal_(std::move(is_terminal)),
      origins_(std::move(origins)),
      first_origin_(edges_.size() + 1) {
  std::iota(first_origin_.begin(), first_origin_.end(), 0);
  index();
}

Instance Instance::edited(const Fates& fates, int new_terminal) const {
  Instance next;
  next.taken_ = taken_;
  next.paid_ = paid_;
  Mask must_reach = is_terminal_;
  if (new_terminal != kNone) must_reach[new_terminal] = 1;
  DisjointSets merged(n_nodes());
  for (int e = 0; e < n_edges(); ++e) {
    const auto [u, v, cost] = edges_[e];
    if (fates[e] != Fate::kTake || !merged.unite(u, v)) continue;
    next.taken_.insert(next.taken_.end(), origins(e).begin(), origins(e).end());
    next.paid_ += cost;
    if (cost > 0) must_reach[u] = 1;
  }
  for (int v = 0; v < n_nodes(); ++v) must_reach[merged.find(v)] |= must_reach[v];

  std::vector<Link> moved = edges_;
  Subgraph left(moved, n_nodes());
  for (int e = 0; e < n_edges(); ++e) {
    for (int* end : {&moved[e].u, &moved[e].v}) *end = static_cast<int>(merged.find(*end));
    if (fates[e] == Fate::kKeep && moved[e].u != moved[e].v) left.flip(e);
  }
  left.prune(must_reach);

  std::vector<int> place(n_nodes(), kNone);
  for (int v = 0; v < n_nodes(); ++v) {
    if (merged.find(v) != v || (!must_reach[v] && left.degree(v) <= 2)) continue;
    place[v] = next.n_nodes();
    next.is_terminal_.push_back(must_reach[v]);
  }
  std::vector<int> members;
  for (const auto [link, begin, end] : chains(moved, left, must_reach, members)) {
    next.edges_.push_back({place[link.u], place[link.v], link.cost});
    for (const int e : std::span(members).subspan(begin, end - begin)) {
      for (const int origin : origins(e)) next.origins_.push_back(origin);
    }
    next.first_origin_.push_back(static_cast<int>(next.origins_.size()));
  }
  next.index();
  return next;
}

double Instance::bytes() const {
  const std::size_t numbers = origins_.size() + taken_.size() + edges_.size() + (2 * is_terminal_.size());
  return static_cast<double>(sizeof(Instance) + (numbers * sizeof(int)) +
                             (edges_.size() * (sizeof(Link) + (2 * sizeof(Arc)))));
}

void Instance::index() {
  for (int v = 0; v < n_nodes(); ++v) {
    if (is_terminal(v)) terminals_.push_back(v);
  }
  first_arc_.assign(n_nodes() + 1, 0);
  for (const Link& link : edges_) ++first_arc_[link.u + 1], ++first_arc_[link.v + 1];
  std::partial_sum(first_arc_.begin(), first_arc_.end(), first_arc_.begin());
  arcs_.resize(2 * edges_.size());
  std::vector<int> next = first_arc_;
  for (int e = 0; e < n_edges(); ++e) {
    arcs_[next[edges_[e].u]++] = {edges_[e].v, 2 * e};
    arcs_[next[edges_[e].v]++] = {edges_[e].u, (2 * e) + 1};
  }
}

void Subgraph::prune(const Mask& is_terminal) {
  for (int start = 0; start < std::ssize(degree_); ++start) {
    for (int v = start; degree_[v] == 1 && !is_terminal[v];) {
      const int e = mixed_[v];
      flip(e);
      v = far_end(e, v);
    }
  }
}

}  // namespace specround::steiner
