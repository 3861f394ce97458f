// The state of the exchange method: which edges are kept, and the moves that keep their number.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sparsify/problem.hpp"

namespace specround::sparsifier {

/// An edge as seen from one end. Twelve bytes, since the search is bound by memory.
struct Link {
  std::int32_t neighbour;
  std::int32_t edge;
  float weight;
};

/// Adds `change` (e_u - e_v)(e_u - e_v)^T to the discrepancy.
struct Flip {
  std::int32_t u;
  std::int32_t v;
  std::int32_t edge;
  double change;
};

/// The edges that go, and then those that come: one for one, or two for two round a cycle of four vertices.
struct Swaps {
  std::array<Flip, 4> all;
  int n_pairs = 0;

  [[nodiscard]] std::span<const Flip> flips() const { return {all.data(), 2 * static_cast<std::size_t>(n_pairs)}; }
  [[nodiscard]] std::span<const Flip> drops() const { return flips().first(n_pairs); }
  [[nodiscard]] std::span<const Flip> adds() const { return flips().last(n_pairs); }
};

/// Calls visit(v, dropped, added) for each vertex of a move, with the changes of its edges there that go and that come:
/// there is at most one of each, and 0 stands for none.
template <class Visit>
void for_each_vertex(const Swaps& move, Visit visit) {
  const auto& [first, second, third, fourth] = move.all;
  if (move.n_pairs == 2) {  // The cycle a b c d, as (a, b), (c, d), (b, c), (d, a).
    visit(first.u, first.change, fourth.change);
    visit(first.v, first.change, third.change);
    visit(second.u, second.change, third.change);
    visit(second.v, second.change, fourth.change);
    return;
  }
  for (const auto v : {first.u, first.v}) visit(v, first.change, v == second.u || v == second.v ? second.change : 0.0);
  for (const auto v : {second.u, second.v}) {
    if (v != first.u && v != first.v) visit(v, 0.0, second.change);
  }
}

/// A set of kept edges that can draw a kept or a spare edge at any vertex in constant time.
///
/// If asked to, it also guards its components. The vertices are then ranked so that all but the first of each component
/// have an anchor: a kept edge of positive weight to a lower rank. A move that leaves each of them one splits nothing.
class Subgraph {
 public:
  Subgraph(const Problem& problem, const Mask& kept, bool is_guarded);

  [[nodiscard]] const Problem& problem() const { return *problem_; }
  [[nodiscard]] const Mask& kept() const { return kept_; }
  [[nodiscard]] Index n_nodes() const { return std::ssize(ranges_); }

  [[nodiscard]] std::span<const Link> links(Index v) const { return slice(ranges_[v].begin, ranges_[v].end); }
  [[nodiscard]] std::span<const Link> kept_links(Index v) const { return slice(ranges_[v].begin, ranges_[v].spare); }
  [[nodiscard]] std::span<const Link> spare_links(Index v) const { return slice(ranges_[v].spare, ranges_[v].end); }

  /// Whether the move spares the fixed edges and the guarded components.
  [[nodiscard]] bool allows(const Swaps& move) const;
  void apply(const Swaps& move);

  /// Ranks the vertices afresh, by a random search, so that other edges are free to go.
  void rerank(Random& random);

 private:
  /// A vertex's links: the kept ones, and then the spare ones.
  struct Range {
    std::int32_t begin;
    std::int32_t spare;
    std::int32_t end;
  };

  [[nodiscard]] std::span<const Link> slice(Index begin, Index end) const {
    return {links_.data() + begin, links_.data() + end};
  }
  /// The vertex that the edge anchors, or -1.
  [[nodiscard]] Index anchored_by(const Flip& flip) const;
  std::int32_t& position(Index v, const Link& link) { return positions_[link.edge][v < link.neighbour ? 0 : 1]; }
  void toggle(Index e);

  const Problem* problem_;
  bool is_guarded_;
  Mask kept_;
  std::vector<Range> ranges_;
  std::vector<Link> links_;
  std::vector<std::array<std::int32_t, 2>> positions_;  ///< Of each edge's links, at its lower and its higher end.
  std::vector<Index> ranks_;
  std::vector<Index> n_anchors_;
};

}  // namespace specround::sparsifier
