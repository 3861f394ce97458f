// Eliminating a branch of L - l I from its leaves inward leaves -l m on the diagonal of each vertex, where the mass m
// is 1 plus the loads of its children. A child of mass m on an edge of weight w has the pivot w - l m, which must be
// positive, and is a load of m w / (w - l m).
#include "edges/hub_trees.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace specround::edges {
namespace {

/// The level is first found to this relative precision, and later tries aim this much above it.
constexpr double kPrecision = 2e-3;

class Packing {
 public:
  Packing(const Problem& problem, Index hub, double level)
      : problem_(problem), hub_(hub), level_(level), vertices_(problem.graph.n_nodes) {}

  /// Hangs every vertex from the hub or from another, and returns the edges; none if it fails.
  std::vector<Index> run(Random& random) {
    for (const auto link : problem_.adjacency.at(hub_)) {
      if (weight(link.edge) > std::max(level_, vertices_[link.neighbour].weight))
        hang(link.neighbour, {link.edge, hub_});
    }
    std::vector<Index> waiting;
    for (Index v = 0; v < std::ssize(vertices_); ++v) {
      if (v != hub_ && !is_hung(v)) waiting.push_back(v);
    }
    random.shuffle(waiting);
    while (!waiting.empty()) {
      if (!hang_hardest(waiting)) return {};
    }
    std::vector<Index> tree;
    for (const Vertex& vertex : vertices_) {
      if (vertex.weight > 0) tree.push_back(vertex.up.edge);
    }
    return tree;
  }

 private:
  struct Vertex {
    Adjacency::Link up{};
    double weight = 0;  ///< Of the edge up; 0 until it hangs.
    double mass = 1;
  };

  [[nodiscard]] double weight(Index e) const { return problem_.graph.weight(e); }
  [[nodiscard]] bool is_hung(Index v) const { return vertices_[v].weight > 0; }
  [[nodiscard]] double load(double mass, double w) const {
    return w > level_ * mass ? mass * w / (w - (level_ * mass)) : kInfinity;
  }

  /// The further load that a hanging vertex can take before a pivot on its way to the hub vanishes.
  [[nodiscard]] double room(Index v) const {
    const auto& [up, w, mass] = vertices_[v];
    const double greatest_load = up.neighbour == hub_ ? kInfinity : load(mass, w) + room(up.neighbour);
    return (1 / ((1 / greatest_load) + (level_ / w))) - mass;
  }

  void hang(Index v, Adjacency::Link up) {
    vertices_[v] = {.up = up, .weight = weight(up.edge)};
    double added = load(1, weight(up.edge));
    for (Index u = up.neighbour; u != hub_; u = vertices_[u].up.neighbour) {
      auto& [next, w, mass] = vertices_[u];
      const double before = load(mass, w);
      mass += added;
      added = load(mass, w) - before;
    }
  }

  /// Hangs the vertex with the fewest places left in the tightest of them.
  bool hang_hardest(std::vector<Index>& waiting) {
    std::vector<double> rooms(vertices_.size(), 0.0);
    for (Index v = 0; v < std::ssize(rooms); ++v) rooms[v] = is_hung(v) ? room(v) : 0.0;
    Index fewest = 0;
    auto hardest = waiting.end();
    Adjacency::Link chosen{};
    for (auto v = waiting.begin(); v != waiting.end() && fewest != 1; ++v) {
      Index n_places = 0;
      Adjacency::Link tightest{};
      for (const auto link : problem_.adjacency.at(*v)) {
        // A load exceeds 1, and this first test spares most divisions.
        if (rooms[link.neighbour] <= 1 || load(1, weight(link.edge)) >= rooms[link.neighbour]) continue;
        if (n_places++ == 0 || rooms[link.neighbour] < rooms[tightest.neighbour]) tightest = link;
      }
      if (n_places == 0 || (fewest > 0 && n_places >= fewest)) continue;
      fewest = n_places;
      hardest = v;
      chosen = tightest;
    }
    if (hardest == waiting.end()) return false;
    hang(*hardest, chosen);
    waiting.erase(hardest);
    return true;
  }

  const Problem& problem_;
  Index hub_;
  double level_;
  std::vector<Vertex> vertices_;
};

struct HubTree {
  double level = 0;
  std::vector<Index> edges;
};

HubTree best_tree_at(const Problem& problem, Index hub, Index n_tries, Random& random) {
  const auto [least, greatest] = weight_range(problem.graph);
  HubTree best{.level = least / std::pow(static_cast<double>(problem.graph.n_nodes), 2)};
  const auto reaches = [&](double level) {
    std::vector<Index> edges = Packing(problem, hub, level).run(random);
    if (edges.empty()) return false;
    best = {level, std::move(edges)};
    return true;
  };
  for (double above = greatest; above > best.level * (1 + kPrecision);) {
    const double middle = std::sqrt(above * best.level);
    if (!reaches(middle)) above = middle;
  }
  for (Index attempt = 0; attempt < n_tries; ++attempt) reaches(best.level * (1 + kPrecision));
  return best;
}

}  // namespace

std::vector<std::vector<Index>> hub_trees(const Problem& problem, Index n_tries, Random& random, Monitor& monitor) {
  std::vector<HubTree> found;
  for (Index hub = 0; hub < problem.graph.n_nodes && !monitor.should_stop(); ++hub) {
    HubTree tree = best_tree_at(problem, hub, n_tries, random);
    if (!tree.edges.empty()) found.push_back(std::move(tree));
  }
  std::ranges::stable_sort(found, std::greater{}, &HubTree::level);
  std::vector<std::vector<Index>> trees;
  trees.reserve(found.size());
  for (HubTree& tree : found) trees.push_back(std::move(tree.edges));
  return trees;
}

}  // namespace specround::edges
