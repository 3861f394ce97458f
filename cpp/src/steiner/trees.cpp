#include "steiner/trees.hpp"

#include <array>

#include "support/disjoint_sets.hpp"

namespace specround::steiner {
namespace {

// A move searches the smaller parts of the tree, and in a long thin tree none is small. So a local search is allowed
// only so many steps for each edge of the graph.
constexpr double kSearchStepsPerEdge = 2000;
// A new branch point is tried with its cheapest edges to the tree, up to so many.
constexpr int kMostSpokes = 8;

/// The spanning tree of the edges between these vertices.
Tree tree_on(const Instance& instance, const Mask& vertices, Meter& meter) {
  Mask allowed(instance.n_edges());
  for (int e = 0; e < instance.n_edges(); ++e) allowed[e] = vertices[instance.edge(e).u] & vertices[instance.edge(e).v];
  meter.add(2 * Index{instance.n_edges()});
  return spanning_tree(instance, allowed);
}

Tree as_tree(const Instance& instance, const Subgraph& chosen) {
  Tree tree;
  for (int e = 0; e < instance.n_edges(); ++e) {
    if (chosen.has(e)) tree.edges.push_back(e), tree.cost += instance.edge(e).cost;
  }
  return tree;
}

/// Tears out a path between two key vertices, which are terminals and branch points, or all such paths at a branch
/// point. Then joins the parts again by shortest paths, if that costs less.
class PathExchange {
 public:
  PathExchange(const Instance& instance, const Tree& tree, Meter& meter)
      : instance_(instance),
        meter_(meter),
        chosen_(instance.edges(), instance.n_nodes()),
        paths_(instance, meter),
        part_of_(instance.n_nodes(), kRest) {
    for (const int e : tree.edges) chosen_.flip(e);
  }

  [[nodiscard]] Tree tree() const { return as_tree(instance_, chosen_); }

  void try_at(int v) {
    if (!is_key(v)) return;
    if (!instance_.is_terminal(v)) {
      for (const Arc arc : instance_.arcs(v)) {
        if (chosen_.has(arc.edge())) ends_.push_back(follow(arc));
      }
      rejoin();
    }
    for (const Arc arc : instance_.arcs(v)) {
      if (!is_key(v) || !chosen_.has(arc.edge()) || meter_.should_stop()) continue;
      ends_ = {v, follow(arc)};
      if (v < ends_[1]) rejoin();
      ends_.clear();
      flipped_.clear();
    }
  }

 private:
  static constexpr int kRest = -1;  // The largest part, which is never listed.

  [[nodiscard]] bool is_key(int v) const { return instance_.is_terminal(v) || chosen_.degree(v) > 2; }

  /// Lists the edges of the path that starts with this arc, and returns its other end.
  int follow(Arc arc) {
    int v = arc.head;
    for (flipped_.push_back(arc.edge()); !is_key(v); v = chosen_.far_end(flipped_.back(), v)) {
      flipped_.push_back(chosen_.other_edge(v, flipped_.back()));
    }
    return v;
  }

  void rejoin() {
    double saving = 0;
    for (const int e : flipped_) chosen_.flip(e), saving += instance_.edge(e).cost;
    list_small_parts();
    for (int part = 0; part < std::ssize(ends_); ++part) {
      if (saving > 0 && !parts_[part].empty()) saving -= attach(part, saving);
      move(part, kRest);
    }
    if (saving <= 0) {
      for (const int e : flipped_) chosen_.flip(e);
    }
    ends_.clear();
    flipped_.clear();
  }

  /// Searches from all ends at the same pace, until only one search is unfinished.
  void list_small_parts() {
    if (parts_.size() < ends_.size()) parts_.resize(ends_.size());
    growing_.resize(ends_.size());
    std::iota(growing_.begin(), growing_.end(), 0);
    for (const int part : growing_) enlist(ends_[part], part);
    for (std::size_t next = 0; growing_.size() > 1; ++next) {
      for (auto k = std::ssize(growing_) - 1; k >= 0 && growing_.size() > 1; --k) {
        const int part = growing_[k];
        const std::span arcs = instance_.arcs(parts_[part][next]);
        meter_.add(std::ssize(arcs));
        for (const Arc arc : arcs) {
          if (chosen_.has(arc.edge()) && part_of_[arc.head] == kRest) enlist(arc.head, part);
        }
        if (parts_[part].size() == next + 1) growing_[k] = growing_.back(), growing_.pop_back();
      }
    }
    move(growing_[0], kRest);
  }

  /// Joins a part to the nearest other and returns the cost, or `limit` if it would be no less.
  double attach(int part, double limit) {
    const auto cost = [&](int arc) { return instance_.cost(arc); };
    paths_.clear();
    for (const int v : parts_[part]) paths_.add_source(v);
    int v = paths_.pop();
    for (; v != Instance::kNone; v = paths_.pop()) {
      if (part_of_[v] != part && (chosen_.degree(v) > 0 || instance_.is_terminal(v))) break;
      paths_.scan(v, cost, limit);
    }
    if (v == Instance::kNone) return limit;
    for (int at = v; paths_.via(at) != Instance::kNone; at = instance_.tail(paths_.via(at))) {
      flipped_.push_back(paths_.via(at) / 2);
      chosen_.flip(flipped_.back());
      if (at != v) enlist(at, part);
    }
    move(part, part_of_[v]);
    return paths_.distance(v);
  }

  void enlist(int v, int part) {
    part_of_[v] = part;
    if (part != kRest) parts_[part].push_back(v);
  }

  void move(int from, int to) {
    for (const int v : parts_[from]) enlist(v, to);
    parts_[from].clear();
  }

  const Instance& instance_;
  Meter& meter_;
  Subgraph chosen_;
  ShortestPaths paths_;
  std::vector<int> flipped_;
  std::vector<int> ends_;
  std::vector<std::vector<int>> parts_;
  std::vector<int> part_of_;
  std::vector<int> growing_;
};

/// What the spanning tree saves if it may use `v`. Between the neighbours of `v`, only the tree's bottlenecks matter.
double insertion_saving(const Instance& instance, int v, const Mask& on_tree, const Bottlenecks& bottlenecks) {
  using Lengths = std::array<double, kMostSpokes>;
  std::array<int, kMostSpokes> ends{};
  Lengths spokes{};
  int count = 0;
  for (const Arc arc : instance.arcs(v)) {
    if (on_tree[arc.head] && count < kMostSpokes) ends[count] = arc.head, spokes[count++] = instance.cost(arc.id);
  }
  if (count < 3) return 0;
  const auto prim = [&](std::array<int, kMostSpokes> left, Lengths nearest) {
    double total = 0;
    for (int last = count - 1; last >= 0; --last) {
      const auto k = std::min_element(nearest.begin(), nearest.begin() + last + 1) - nearest.begin();
      total += std::exchange(nearest[k], nearest[last]);
      const int joined = std::exchange(left[k], left[last]);
      for (int i = 0; i < last; ++i) nearest[i] = std::min(nearest[i], bottlenecks.between(joined, left[i]));
    }
    return total;
  };
  Lengths from_first{};
  std::fill(from_first.begin() + 1, from_first.end(), kInfinity);
  return prim(ends, from_first) - prim(ends, spokes);
}

/// Inserts all vertices that would each save something, or if they get in each other's way, the better half, and so on.
Tree insert_vertices(const Instance& instance, const Tree& tree, Meter& meter) {
  Mask on_tree(instance.n_nodes());
  Bottlenecks bottlenecks(instance.n_nodes());
  for (const int e : tree.edges) {
    const auto [u, v, cost] = instance.edge(e);
    on_tree[u] = on_tree[v] = 1;
    bottlenecks.join(u, v, cost);
  }
  std::vector<std::pair<double, int>> savings;
  for (int v = 0; v < instance.n_nodes(); ++v) {
    const double saving = on_tree[v] ? 0 : insertion_saving(instance, v, on_tree, bottlenecks);
    if (saving > 0) savings.emplace_back(saving, v);
  }
  meter.add(4 * Index{instance.n_edges()});
  std::ranges::sort(savings, std::greater{});
  for (;; savings.resize(savings.size() / 2)) {
    Mask vertices = on_tree;
    for (const auto& [saving, v] : savings) vertices[v] = 1;
    Tree larger = tree_on(instance, vertices, meter);
    if (larger.cost < tree.cost || savings.empty()) return larger;
  }
}

}  // namespace

Tree spanning_tree(const Instance& instance, const Mask& allowed) {
  DisjointSets parts(instance.n_nodes());
  Subgraph chosen(instance.edges(), instance.n_nodes());
  for (int e = 0; e < instance.n_edges(); ++e) {
    if (allowed[e] && parts.unite(instance.edge(e).u, instance.edge(e).v)) chosen.flip(e);
  }
  chosen.prune(instance.terminal_mask());
  return as_tree(instance, chosen);
}

Tree grow_tree(const Instance& instance, int root, std::span<const double> lengths, Meter& meter) {
  ShortestPaths paths(instance, meter);
  Mask on_tree(instance.n_nodes());
  on_tree[root] = 1;
  paths.add_source(root);
  for (auto n_missing = std::ssize(instance.terminals()) - 1; n_missing > 0;) {
    int v = paths.pop();
    if (on_tree[v] || !instance.is_terminal(v)) {
      paths.scan(v, [&](int arc) { return lengths[arc]; });
      continue;
    }
    while (!on_tree[v]) {
      const int before = instance.tail(paths.via(v));
      on_tree[v] = 1;
      n_missing -= instance.is_terminal(v);
      paths.add_source(std::exchange(v, before));
    }
  }
  return tree_on(instance, on_tree, meter);
}

Tree improve_tree(const Instance& instance, Tree tree, Random& random, Meter& meter) {
  const double limit = meter.steps() + (kSearchStepsPerEdge * instance.n_edges());
  std::vector<int> order(instance.n_nodes());
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  for (double before = kInfinity; tree.cost < before && !meter.has_passed(limit);) {
    before = tree.cost;
    PathExchange exchange(instance, insert_vertices(instance, tree, meter), meter);
    for (const int v : order) {
      if (!meter.has_passed(limit)) exchange.try_at(v);
    }
    tree = exchange.tree();
  }
  return tree;
}

}  // namespace specround::steiner
