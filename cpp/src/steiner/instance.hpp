// A Steiner tree problem, as it stands after some edges of the user's graph have been dropped, taken or joined up.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace specround::steiner {

/// Costs are whole numbers, and any tree worth having costs less than 2^52. So sums and differences are exact.
struct Link {
  int u;
  int v;
  double cost;
};

/// Arc 2e runs along edge e from u to v, and arc 2e + 1 back.
struct Arc {
  int head;
  int id;

  [[nodiscard]] int edge() const { return id / 2; }
};

using Mask = std::vector<std::uint8_t>;

enum class Fate : std::uint8_t { kKeep, kDrop, kTake };
using Fates = std::vector<Fate>;

/// The edges, and so the arcs at each vertex, are in order of rising cost.
class Instance {
 public:
  static constexpr int kNone = -1;

  /// Edge e stands for the edge `origins[e]` of the user's graph.
  Instance(std::vector<Link> edges, std::vector<int> origins, Mask is_terminal);

  /// The problem that is left once edges have met their fates, and `new_terminal` must be reached too. Dead ends go,
  /// and each path through plain vertices with two edges becomes one edge.
  [[nodiscard]] Instance edited(const Fates& fates, int new_terminal = kNone) const;

  [[nodiscard]] int n_nodes() const { return static_cast<int>(is_terminal_.size()); }
  [[nodiscard]] int n_edges() const { return static_cast<int>(edges_.size()); }
  [[nodiscard]] std::span<const Link> edges() const { return edges_; }
  [[nodiscard]] const Link& edge(int e) const { return edges_[e]; }
  [[nodiscard]] double cost(int arc) const { return edges_[arc / 2].cost; }
  [[nodiscard]] int tail(int arc) const { return arc & 1 ? edges_[arc / 2].v : edges_[arc / 2].u; }
  [[nodiscard]] std::span<const Arc> arcs(int v) const {
    return {arcs_.data() + first_arc_[v], arcs_.data() + first_arc_[v + 1]};
  }
  [[nodiscard]] bool is_terminal(int v) const { return is_terminal_[v] != 0; }
  [[nodiscard]] const Mask& terminal_mask() const { return is_terminal_; }
  [[nodiscard]] const std::vector<int>& terminals() const { return terminals_; }

  /// The user's edges that an edge stands for.
  [[nodiscard]] std::span<const int> origins(int e) const {
    return {origins_.data() + first_origin_[e], origins_.data() + first_origin_[e + 1]};
  }
  /// The user's edges that have been taken, and their cost.
  [[nodiscard]] const std::vector<int>& taken() const { return taken_; }
  [[nodiscard]] double paid() const { return paid_; }

  [[nodiscard]] double bytes() const;

 private:
  Instance() = default;
  void index();

  std::vector<Link> edges_;
  Mask is_terminal_;
  std::vector<int> origins_;
  std::vector<int> first_origin_{0};
  std::vector<int> taken_;
  double paid_ = 0;

  std::vector<int> terminals_;
  std::vector<Arc> arcs_;
  std::vector<int> first_arc_;
};

/// Some edges of a graph, with the count and the exclusive or of those at each vertex. That names the last edge at a
/// leaf, and the way on through a vertex with two.
class Subgraph {
 public:
  Subgraph(std::span<const Link> edges, int n_nodes)
      : edges_(edges), has_(edges.size()), degree_(n_nodes), mixed_(n_nodes) {}

  void flip(int e) {
    has_[e] ^= 1;
    for (const int end : {edges_[e].u, edges_[e].v}) degree_[end] += has_[e] ? 1 : -1, mixed_[end] ^= e;
  }
  /// Removes the edges that lead to no terminal.
  void prune(const Mask& is_terminal);

  [[nodiscard]] bool has(int e) const { return has_[e] != 0; }
  [[nodiscard]] int degree(int v) const { return degree_[v]; }
  [[nodiscard]] int far_end(int e, int v) const { return edges_[e].u ^ edges_[e].v ^ v; }
  [[nodiscard]] int other_edge(int v, int e) const { return mixed_[v] ^ e; }

 private:
  std::span<const Link> edges_;
  Mask has_;
  std::vector<int> degree_;
  std::vector<int> mixed_;
};

}  // namespace specround::steiner
