// The tests are those of Duin and Volgenant, in the forms that Polzin and Vahdati Daneshmand built on Voronoi regions.
#include "steiner/reductions.hpp"

#include <array>

namespace specround::steiner {
namespace {

// The tests are repeated while they remove this share of the edges.
constexpr double kWorthAnotherPass = 0.02;
// The steps that a pass takes for each edge, besides its shortest paths.
constexpr Index kStepsPerEdge = 30;

class Tests {
 public:
  Tests(const Instance& instance, Meter& meter)
      : instance_(instance),
        paths_(instance, meter),
        region_(instance.n_nodes(), Instance::kNone),
        bottlenecks_(instance.n_nodes()),
        fates_(instance.n_edges(), Fate::kKeep) {
    for (const int terminal : instance.terminals()) paths_.add_source(terminal);
    for (int v = paths_.pop(); v != Instance::kNone; v = paths_.pop()) {
      region_[v] = instance.is_terminal(v) ? v : region_[instance.tail(paths_.via(v))];
      paths_.scan(v, [&](int arc) { return instance.cost(arc); });
    }
    meter.add(kStepsPerEdge * instance.n_edges());
  }

  /// Builds the minimum spanning tree of the distances between terminals, as Mehlhorn does. False if there is none.
  bool join_terminals() {
    std::vector<std::pair<double, int>> borders;
    for (int e = 0; e < instance_.n_edges(); ++e) {
      if (is_border(e)) borders.emplace_back(length_through(e), e);
    }
    std::ranges::sort(borders);
    auto n_parts = std::ssize(instance_.terminals());
    for (const auto& [length, e] : borders) {
      n_parts -= bottlenecks_.join(region_[instance_.edge(e).u], region_[instance_.edge(e).v], length);
    }
    return n_parts <= 1;
  }

  Fates fates() {
    drop_parallel_edges();
    drop_long_edges();
    take_short_edges();
    return fates_;
  }

 private:
  [[nodiscard]] bool is_border(int e) const { return region_[instance_.edge(e).u] != region_[instance_.edge(e).v]; }

  /// Of the path between two terminals that crosses a border here.
  [[nodiscard]] double length_through(int e) const {
    const auto [u, v, cost] = instance_.edge(e);
    return paths_.distance(u) + cost + paths_.distance(v);
  }

  void drop_parallel_edges() {
    std::vector<int> seen_from(instance_.n_nodes(), Instance::kNone);
    for (int v = 0; v < instance_.n_nodes(); ++v) {
      for (const Arc arc : instance_.arcs(v)) {
        if (std::exchange(seen_from[arc.head], v) == v) fates_[arc.edge()] = Fate::kDrop;
      }
    }
  }

  /// If a walk joins an edge's ends, and each stretch of it between terminals is shorter than the edge, then one of
  /// those stretches can replace the edge in any tree.
  void drop_long_edges() {
    for (int e = 0; e < instance_.n_edges(); ++e) {
      const auto [u, v, cost] = instance_.edge(e);
      if (region_[u] == Instance::kNone || (cost > std::max(paths_.distance(u), paths_.distance(v)) &&
                                            cost > bottlenecks_.between(region_[u], region_[v]))) {
        fates_[e] = Fate::kDrop;
      }
    }
  }

  /// A tree leaves a terminal, and its region, by some edge. If a whole path to another terminal through the cheapest
  /// such edge costs no more than the second cheapest, it can replace any other. The argument needs the cut intact, so
  /// a region that a taken edge has touched waits for the next pass.
  void take_short_edges() {
    std::vector<std::array<int, 2>> exits(instance_.n_nodes(), {Instance::kNone, Instance::kNone});
    for (int e = instance_.n_edges() - 1; e >= 0; --e) {
      if (!is_border(e)) continue;
      for (const int end : {instance_.edge(e).u, instance_.edge(e).v})
        exits[region_[end]] = {e, exits[region_[end]][0]};
    }
    Mask is_touched(instance_.n_nodes());
    const auto take = [&](int e) {
      fates_[e] = Fate::kTake;
      is_touched[region_[instance_.edge(e).u]] = is_touched[region_[instance_.edge(e).v]] = 1;
    };
    for (const int terminal : instance_.terminals()) {
      if (is_touched[terminal]) continue;
      const std::span arcs = instance_.arcs(terminal);
      const auto [first, second] = exits[terminal];
      if (arcs.size() == 1 ||
          instance_.cost(arcs[0].id) + distance_beyond(arcs[0].head, terminal) <= instance_.cost(arcs[1].id)) {
        take(arcs[0].edge());
      } else if (second == Instance::kNone || length_through(first) <= instance_.edge(second).cost) {
        take(first);
      }
    }
  }

  /// At least the distance from `v` to a terminal other than this one.
  [[nodiscard]] double distance_beyond(int v, int terminal) const {
    if (region_[v] != terminal) return paths_.distance(v);
    double least = kInfinity;
    for (const Arc arc : instance_.arcs(v)) {
      if (region_[arc.head] != terminal) least = std::min(least, instance_.cost(arc.id) + paths_.distance(arc.head));
    }
    return least;
  }

  const Instance& instance_;
  ShortestPaths paths_;      // From the nearest terminal,
  std::vector<int> region_;  // which this names.
  Bottlenecks bottlenecks_;
  Fates fates_;
};

}  // namespace

std::optional<Instance> reduce(Instance instance, Meter& meter) {
  while (instance.terminals().size() > 1) {
    Tests tests(instance, meter);
    if (!tests.join_terminals()) return std::nullopt;
    if (meter.should_stop()) break;
    const int before = instance.n_edges();
    instance = instance.edited(tests.fates());
    if (before - instance.n_edges() <= kWorthAnotherPass * before || meter.should_stop()) break;
  }
  return instance;
}

}  // namespace specround::steiner
