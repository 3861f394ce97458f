#include "cuts/flow.hpp"

#include <algorithm>

namespace specround::cuts {
namespace {

// Capacities count edges, so they are of order one; less than this is what rounding leaves behind.
constexpr double kSaturated = 1e-12;

}  // namespace

FlowNetwork::FlowNetwork(int n_nodes, std::span<const Edge> edges)
    : edges_(edges), arcs_(n_nodes), residual_(2 * edges.size()), reached_by_(n_nodes), mark_(n_nodes) {
  for (Frontier& frontier : frontier_) frontier.queue.resize(n_nodes);
}

void FlowNetwork::open(int edge, double capacity) {
  const auto [u, v] = edges_[edge];
  const int arc = 2 * edge;
  arcs_[u].push_back({v, arc});
  arcs_[v].push_back({u, arc + 1});
  residual_[arc] = residual_[arc + 1] = capacity;
}

void FlowNetwork::close(int edge) {
  for (const int end : {edges_[edge].u, edges_[edge].v}) {
    std::vector<Arc>& arcs = arcs_[end];
    *std::ranges::find_if(arcs, [edge](Arc arc) { return arc.id / 2 == edge; }) = arcs.back();
    arcs.pop_back();
  }
}

void FlowNetwork::close_all() {
  for (std::vector<Arc>& arcs : arcs_) arcs.clear();
  std::ranges::fill(mark_, 0);
  carrying_.clear();
}

void FlowNetwork::widen(int edge, double extra) {
  const int arc = 2 * edge;
  residual_[arc] += extra;
  residual_[arc + 1] += extra;
}

void FlowNetwork::direct(int edge, double forward, double backward) {
  const int arc = 2 * edge;
  residual_[arc] = forward;
  residual_[arc + 1] = backward;
}

double FlowNetwork::push(int source, int sink, double limit) {
  double pushed = 0;
  while (limit - pushed > kSaturated) {
    const int arc = find_meeting_arc(source, sink);
    if (arc == kNoArc) return pushed;
    pushed += augment(arc, limit - pushed);
  }
  return limit;
}

void FlowNetwork::clear_flow() {
  // The residuals of an edge's two arcs always sum to twice its capacity.
  for (const int arc : carrying_) {
    residual_[arc] = residual_[arc ^ 1] = (residual_[arc] + residual_[arc ^ 1]) / 2;
  }
  carrying_.clear();
}

double FlowNetwork::max_flow(int source, int sink, double limit) {
  const double value = push(source, sink, limit);
  clear_flow();
  return value;
}

std::vector<int> FlowNetwork::boundary(std::span<const int> side) {
  stamp_ += 2;
  for (const int vertex : side) mark_[vertex] = stamp_;
  std::vector<int> edges;
  for (const int vertex : side) {
    for (const Arc arc : arcs_[vertex]) {
      if (mark_[arc.head] != stamp_) edges.push_back(arc.id / 2);
    }
  }
  return edges;
}

std::vector<int> FlowNetwork::depth_first_order() const {
  const int n_nodes = static_cast<int>(arcs_.size());
  std::vector<int> order;
  std::vector<int> stack;
  std::vector<bool> seen(n_nodes);
  for (int root = 0; root < n_nodes; ++root) {
    stack.push_back(root);
    while (!stack.empty()) {
      const int vertex = stack.back();
      stack.pop_back();
      if (seen[vertex]) continue;
      seen[vertex] = true;
      order.push_back(vertex);
      for (const Arc arc : arcs_[vertex]) stack.push_back(arc.head);
    }
  }
  return order;
}

void FlowNetwork::begin_search(int root, int direction) {
  Frontier& frontier = frontier_[direction];
  frontier.queue[0] = root;
  frontier.next = 0;
  frontier.size = 1;
  mark_[root] = stamp_ + direction;
  reached_by_[root] = kNoArc;
}

// Scans one vertex, and returns an arc that joins the two searches if it has one.
inline int FlowNetwork::expand(int direction) {
  Frontier& frontier = frontier_[direction];
  const std::uint64_t own = stamp_ + direction;
  for (const Arc arc : arcs_[frontier.queue[frontier.next++]]) {
    const std::uint64_t mark = mark_[arc.head];
    const int used = arc.id ^ direction;
    if (mark == own || residual_[used] <= kSaturated) continue;
    if (mark >= stamp_) return used;
    mark_[arc.head] = own;
    reached_by_[arc.head] = used;
    frontier.queue[frontier.size++] = arc.head;
  }
  return kNoArc;
}

int FlowNetwork::find_meeting_arc(int source, int sink) {
  stamp_ += 2;
  begin_search(source, 0);
  if (sink != kMerged) begin_search(sink, 1);
  while (!frontier_[0].exhausted()) {
    if (const int arc = expand(0); arc != kNoArc) return arc;
    if (sink == kMerged) continue;
    if (frontier_[1].exhausted()) break;
    if (const int arc = expand(1); arc != kNoArc) return arc;
  }
  return kNoArc;
}

double FlowNetwork::augment(int meeting_arc, double limit) {
  const std::size_t first = carrying_.size();
  for (int arc = meeting_arc; arc != kNoArc; arc = reached_by_[tail(arc)]) carrying_.push_back(arc);
  if (const int head = tail(meeting_arc ^ 1); mark_[head] != kMergedMark) {
    for (int arc = reached_by_[head]; arc != kNoArc; arc = reached_by_[tail(arc ^ 1)]) {
      carrying_.push_back(arc);
    }
  }
  const auto path = std::span(carrying_).subspan(first);
  for (const int arc : path) limit = std::min(limit, residual_[arc]);
  for (const int arc : path) {
    residual_[arc] -= limit;
    residual_[arc ^ 1] += limit;
  }
  return limit;
}

std::vector<int> FlowNetwork::reach(int root, int direction) {
  stamp_ += 2;
  begin_search(root, direction);
  const Frontier& frontier = frontier_[direction];
  while (!frontier.exhausted()) expand(direction);
  return {frontier.queue.begin(), frontier.queue.begin() + frontier.size};
}

}  // namespace specround::cuts
