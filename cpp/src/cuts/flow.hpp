// Flows in an undirected graph whose edges come and go.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace specround::cuts {

struct Edge {
  int u;
  int v;
};

/// Shortest augmenting paths, searched from both ends. The flows wanted here are a few units, so a
/// call costs a few searches, and each stops as soon as the smaller side of a cut is exhausted.
class FlowNetwork {
 public:
  /// As a sink: all vertices that have been passed to `merge`.
  static constexpr int kMerged = -1;

  /// All edges start closed. `edges` must outlive the network.
  FlowNetwork(int n_nodes, std::span<const Edge> edges);

  void open(int edge, double capacity);
  void close(int edge);
  void close_all();
  /// Changes the capacity of an open edge and keeps its flow.
  void widen(int edge, double extra);
  /// Lets an open edge carry `forward` from u to v and `backward` back. `clear_flow` would even the two out.
  void direct(int edge, double forward, double backward);
  void merge(int vertex) { mark_[vertex] = kMergedMark; }
  void unmerge(int vertex) { mark_[vertex] = 0; }

  /// Adds up to `limit` to the flow from `source` to `sink`, and returns the amount added.
  double push(int source, int sink, double limit);
  void clear_flow();
  /// The value of a maximum flow, or `limit` if that is less. Leaves no flow behind.
  double max_flow(int source, int sink, double limit);

  /// After a `push` that fell short: the smallest sides of minimum cuts around its two ends.
  std::vector<int> source_side(int source) { return reach(source, 0); }
  std::vector<int> sink_side(int sink) { return reach(sink, 1); }

  /// After a `push` that fell short: whichever of those two sides its last search ran through, at no further cost.
  [[nodiscard]] std::span<const int> exhausted_side() const {
    const Frontier& frontier = frontier_[frontier_[0].exhausted() ? 0 : 1];
    return std::span(frontier.queue).first(frontier.size);
  }

  /// The open edges with exactly one end in `side`.
  std::vector<int> boundary(std::span<const int> side);
  /// All vertices, each component of the open edges in depth-first order.
  [[nodiscard]] std::vector<int> depth_first_order() const;

 private:
  /// Arc 2e runs along edge e from u to v, and arc 2e + 1 back.
  struct Arc {
    int head;
    int id;
  };

  /// A breadth-first search: along the arcs for direction 0, against them for direction 1.
  struct Frontier {
    std::vector<int> queue;
    int next = 0;
    int size = 0;

    [[nodiscard]] bool exhausted() const { return next == size; }
  };

  static constexpr std::uint64_t kMergedMark = ~std::uint64_t{0};
  static constexpr int kNoArc = -1;

  [[nodiscard]] int tail(int arc) const { return arc & 1 ? edges_[arc / 2].v : edges_[arc / 2].u; }
  void begin_search(int root, int direction);
  int expand(int direction);
  int find_meeting_arc(int source, int sink);
  double augment(int meeting_arc, double limit);
  std::vector<int> reach(int root, int direction);

  std::span<const Edge> edges_;
  std::vector<std::vector<Arc>> arcs_;
  std::vector<double> residual_;
  std::vector<int> carrying_;  // arcs used since the last clear_flow
  std::vector<int> reached_by_;
  std::vector<std::uint64_t> mark_;  // stamp_ + direction where the current search has been
  std::uint64_t stamp_ = 0;
  Frontier frontier_[2];
};

}  // namespace specround::cuts
