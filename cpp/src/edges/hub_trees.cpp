// Eliminating a branch of L - l I from its leaves inward leaves -l m on the diagonal of each vertex, where the mass m
// is 1 plus the loads of its children. A child of mass m on an edge of weight w has the pivot w - l m, which must be
// positive, and is a load of m w / (w - l m).
#include "edges/hub_trees.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace specround::edges {
namespace {

/// The level is first found to this relative precision, and later tries aim this much above it.
constexpr double kPrecision = 2e-3;
/// The divisions that give a vertex its room take as long as visiting this many links.
constexpr std::size_t kVisitsPerRoom = 12;

/// The work that is left, which a stop uses up.
class Allowance {
 public:
  Allowance(double work, Monitor& monitor) : work_(work), monitor_(monitor) {}

  void spend(std::size_t n_visits) { work_ -= static_cast<double>(n_visits); }
  [[nodiscard]] bool is_spent() const { return work_ <= 0 || monitor_.should_stop(); }

 private:
  double work_;
  Monitor& monitor_;
};

class Packing {
 public:
  Packing(const Problem& problem, Index hub, double level, Allowance& allowance)
      : problem_(problem), hub_(hub), level_(level), allowance_(allowance), vertices_(problem.graph.n_nodes) {}

  /// Hangs every vertex from the hub or from another, and returns the edges; none if it fails.
  std::vector<Index> run(Random& random) {
    for (const auto link : links(hub_)) {
      if (weight(link.edge) > std::max(level_, vertices_[link.neighbour].weight)) {
        hang(link.neighbour, {link.edge, hub_});
      }
    }
    std::vector<Index> waiting;
    for (Index v = 0; v < std::ssize(vertices_); ++v) {
      if (v != hub_ && !is_hung(v)) waiting.push_back(v);
    }
    allowance_.spend(vertices_.size());
    random.shuffle(waiting);
    for (Index v = 0; v < std::ssize(vertices_) && !waiting.empty(); ++v) {
      if (is_hung(v)) update_room(v);
    }
    while (!waiting.empty()) {
      if (allowance_.is_spent() || !hang_hardest(waiting, random)) return {};
    }
    std::vector<Index> tree;
    for (const Vertex& vertex : vertices_) {
      if (vertex.weight > 0) tree.push_back(vertex.up.edge);
    }
    return tree;
  }

 private:
  static constexpr Index kLast = -1;

  struct Vertex {
    Adjacency::Link up{};
    double weight = 0;  ///< Of the edge up; 0 until it hangs.
    double mass = 1;
    double room = 0;     ///< The further load that it can take before a pivot on its way to the hub vanishes.
    Index next = kLast;  ///< Threads the vertices of a branch, each after its parent.
    Index n_places = 0;  ///< While it waits, the edges by which it could hang.
  };

  [[nodiscard]] double weight(Index e) const { return problem_.graph.weight(e); }
  [[nodiscard]] bool is_hung(Index v) const { return vertices_[v].weight > 0; }
  [[nodiscard]] double load(double mass, double w) const {
    return w > level_ * mass ? mass * w / (w - (level_ * mass)) : kInfinity;
  }
  /// A leaf is a load of less than `room` just when its edge is heavier than this.
  [[nodiscard]] double lightest_edge(double room) const { return room > 1 ? level_ * room / (room - 1) : kInfinity; }

  std::span<const Adjacency::Link> links(Index v) {
    allowance_.spend(problem_.adjacency.at(v).size());
    return problem_.adjacency.at(v);
  }

  /// Returns the first vertex of the branch.
  Index hang(Index v, Adjacency::Link up) {
    vertices_[v] = {.up = up, .weight = weight(up.edge)};
    if (up.neighbour != hub_) vertices_[v].next = std::exchange(vertices_[up.neighbour].next, v);
    for (double added = load(1, weight(up.edge)); vertices_[v].up.neighbour != hub_;) {
      Vertex& above = vertices_[v = vertices_[v].up.neighbour];
      const double before = load(above.mass, above.weight);
      above.mass += added;
      added = load(above.mass, above.weight) - before;
    }
    return v;
  }

  /// Finds the room of a hanging vertex from that of its parent, and counts the places that it opens or closes.
  void update_room(Index v) {
    Vertex& vertex = vertices_[v];
    const Index parent = vertex.up.neighbour;
    const double greatest_load = parent == hub_ ? kInfinity : load(vertex.mass, vertex.weight) + vertices_[parent].room;
    const double before = lightest_edge(vertex.room);
    vertex.room = (1 / ((1 / greatest_load) + (level_ / vertex.weight))) - vertex.mass;
    const double after = lightest_edge(vertex.room);
    allowance_.spend(kVisitsPerRoom);
    if (after == before) return;
    for (const auto [e, u] : links(v)) {
      vertices_[u].n_places += static_cast<Index>(weight(e) > after) - static_cast<Index>(weight(e) > before);
    }
  }

  /// Hangs the vertex with the fewest places left in the tightest of them.
  bool hang_hardest(std::vector<Index>& waiting, Random& random) {
    allowance_.spend(waiting.size());
    // As an unsigned number, no place at all comes last.
    const auto hardest = std::ranges::min_element(
        waiting, {}, [&](Index v) { return static_cast<std::size_t>(vertices_[v].n_places - 1); });
    Adjacency::Link tightest{};
    double least_room = kInfinity;
    Index n_tied = 0;
    for (const auto link : links(*hardest)) {
      const double room = vertices_[link.neighbour].room;
      if (room > least_room || weight(link.edge) <= lightest_edge(room)) continue;
      n_tied = room < least_room ? 1 : n_tied + 1;
      least_room = room;
      if (random.below(n_tied) == 0) tightest = link;
    }
    if (n_tied == 0) return false;
    for (Index v = hang(*hardest, tightest); v != kLast; v = vertices_[v].next) update_room(v);
    waiting.erase(hardest);
    return true;
  }

  const Problem& problem_;
  Index hub_;
  double level_;
  Allowance& allowance_;
  std::vector<Vertex> vertices_;
};

struct HubTree {
  double level = 0;
  std::vector<Index> edges;
};

HubTree best_tree_at(const Problem& problem, Index hub, std::array<double, 2> levels, Index n_tries, Random& random,
                     Allowance& allowance) {
  HubTree best{.level = levels[0]};
  const auto reaches = [&](double level) {
    std::vector<Index> edges = Packing(problem, hub, level, allowance).run(random);
    if (edges.empty()) return false;
    best = {level, std::move(edges)};
    return true;
  };
  for (double above = levels[1]; above > best.level * (1 + kPrecision) && !allowance.is_spent();) {
    const double middle = std::sqrt(above * best.level);
    if (!reaches(middle)) above = middle;
  }
  for (Index attempt = 0; attempt < n_tries && !allowance.is_spent(); ++attempt) reaches(best.level * (1 + kPrecision));
  return best;
}

}  // namespace

std::vector<Index> likely_hubs(const Problem& problem, const Vector& x, Random& random) {
  std::vector<Index> hubs = everything(problem.graph.n_nodes);
  std::vector<double> degrees(hubs.size());
  for (const Index v : hubs) {
    for (const auto link : problem.adjacency.at(v)) degrees[v] += x[link.edge] * problem.graph.weight(link.edge);
  }
  random.shuffle(hubs);
  std::ranges::stable_sort(hubs, std::greater{}, [&](Index v) { return degrees[v]; });
  return hubs;
}

std::vector<std::vector<Index>> hub_trees(const Problem& problem, const std::vector<Index>& hubs,
                                          const HubOptions& options, Random& random, Monitor& monitor) {
  // Every spanning tree has its lambda_2 between these.
  const auto [least, greatest] = weight_range(problem.graph);
  const std::array levels{least / std::pow(static_cast<double>(problem.graph.n_nodes), 2), greatest};
  Allowance allowance(options.work, monitor);
  std::vector<HubTree> found;
  for (auto hub = hubs.begin(); hub != hubs.end() && !allowance.is_spent(); ++hub) {
    HubTree tree = best_tree_at(problem, *hub, levels, options.n_tries, random, allowance);
    if (!tree.edges.empty()) found.push_back(std::move(tree));
  }
  std::ranges::stable_sort(found, std::greater{}, &HubTree::level);
  std::vector<std::vector<Index>> trees;
  trees.reserve(found.size());
  for (HubTree& tree : found) trees.push_back(std::move(tree.edges));
  return trees;
}

}  // namespace specround::edges
