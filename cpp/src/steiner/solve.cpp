#include "steiner/solve.hpp"

#include <cmath>
#include <map>

#include "steiner/ascent.hpp"
#include "steiner/reductions.hpp"
#include "steiner/trees.hpp"

namespace specround::steiner {
namespace {

// Costs are rounded down to whole multiples of a power of two, of which a first tree has about 2 to this power.
constexpr int kCostBits = 50;

// The steps that a unit of effort allows each of the first two stages: so many, and so many for each edge.
constexpr double kStageSteps = 4e7;
constexpr double kStageStepsPerEdge = 4e3;
// Unless a proof is asked for, branching gets this share of that.
constexpr double kBranchingShare = 0.3;

// A problem is worth another ascent if the last one dropped this share of its edges. The whole problem is given up only
// after so many roots in a row have not.
constexpr double kWorthAnotherAscent = 0.1;
constexpr int kIdleRoots = 8;
// A tree that follows an ascent takes an arc's reduced cost to be this many times as long as its cost.
constexpr double kDetour = 100;

// A blend is the graph on the vertices of the best tree and so many new ones. It is searched for at most so many times
// the steps that they took. For variety, edges look dearer to each by up to the last share.
constexpr int kTreesPerBlend = 4;
constexpr double kBlendSteps = 2;
constexpr double kMostNoise = 0.5;

// While the waiting nodes hold more bytes than this, branching goes depth first.
constexpr double kMostBytes = 1e8;

/// A part of the search, and a bound on those of its trees that beat the cutoff.
struct Node {
  Instance instance;
  double bound;
};

/// What an ascent says of a node that it does not close.
struct Probe {
  Fates fates;
  int pivot;  ///< The vertex to branch on.

  [[nodiscard]] bool drops_many() const {
    return static_cast<double>(std::ranges::count(fates, Fate::kDrop)) >
           kWorthAnotherAscent * static_cast<double>(fates.size());
  }
};

std::vector<double> arc_costs(const Instance& instance) {
  std::vector<double> costs(2 * instance.edges().size());
  for (int arc = 0; arc < std::ssize(costs); ++arc) costs[arc] = instance.cost(arc);
  return costs;
}

/// The vertex that is no terminal and has the most edges in the tree, and then in the graph; or none.
int busiest_vertex(const Instance& instance, const Tree& tree) {
  std::vector<int> degree(instance.n_nodes());
  for (const int e : tree.edges) ++degree[instance.edge(e).u], ++degree[instance.edge(e).v];
  const auto rank = [&](int v) { return std::pair(degree[v], instance.arcs(v).size()); };
  int best = Instance::kNone;
  for (int v = 0; v < instance.n_nodes(); ++v) {
    if (!instance.is_terminal(v) && (best == Instance::kNone || rank(v) > rank(best))) best = v;
  }
  return best;
}

class Solver {
 public:
  /// A cost of 1 in `whole` is 2 to the power `exponent` to the user.
  Solver(const Instance& whole, int exponent, Index n_origins, const Options& options, Monitor& monitor)
      : whole_(whole),
        exponent_(exponent),
        options_(options),
        monitor_(monitor),
        meter_(monitor),
        random_(monitor.seed(), 1),
        is_best_(n_origins) {}

  void run(const Tree& first) {
    const double steps = options_.effort * (kStageSteps + (kStageStepsPerEdge * whole_.n_edges()));
    offer(whole_, first);
    if (!begin("relax")) return;
    Fates free_edges(whole_.n_edges());
    for (int e = 0; e < whole_.n_edges(); ++e) free_edges[e] = whole_.edge(e).cost == 0 ? Fate::kTake : Fate::kKeep;
    std::optional<Node> root = child(whole_.edited(free_edges), 0);
    tighten(root, meter_.steps() + steps);

    if (!begin("improve")) return;
    for (const double limit = meter_.steps() + steps; root && !meter_.has_passed(limit);) {
      const double before = best_cost_;
      blend(root->instance);
      if (best_cost_ < before) tighten(root, limit);
    }

    if (!root || (!options_.must_prove && steps == 0) || !begin("prove")) return;
    branch(std::move(*root), options_.must_prove ? kInfinity : meter_.steps() + (kBranchingShare * steps), true);
  }

  /// Marks the user's edges that the best tree has, and maybe some dead ends.
  [[nodiscard]] const Mask& best() const { return is_best_; }
  [[nodiscard]] double bound() const { return std::ldexp(bound_, exponent_); }

 private:
  [[nodiscard]] double cutoff() const { return std::ceil(best_cost_ * (1 - options_.tolerance)); }

  bool begin(std::string_view stage) {
    stage_ = stage;
    report();
    return !monitor_.should_stop();
  }

  void report() { monitor_.report({.stage = stage_, .value = std::ldexp(best_cost_, exponent_), .bound = bound()}); }

  /// Notes a bound on all trees that beat the cutoff.
  void prove(double bound) {
    bound_ = std::max(bound_, std::min(bound, cutoff()));
    report();
  }

  void offer(const Instance& instance, const Tree& tree) {
    if (instance.paid() + tree.cost >= best_cost_) return;
    best_cost_ = instance.paid() + tree.cost;
    std::ranges::fill(is_best_, 0);
    for (const int origin : instance.taken()) is_best_[origin] = 1;
    for (const int e : tree.edges) {
      for (const int origin : instance.origins(e)) is_best_[origin] = 1;
    }
  }

  int any_terminal(const Instance& instance) {
    return instance.terminals()[random_.below(std::ssize(instance.terminals()))];
  }

  Tree offer_tree(const Instance& instance, int root, std::span<const double> lengths) {
    Tree tree = improve_tree(instance, grow_tree(instance, root, lengths, meter_), random_, meter_);
    offer(instance, tree);
    return tree;
  }

  /// The tree that keeps to the arcs that an ascent has paid for.
  Tree offer_tree(const Instance& instance, const Ascent& ascent) {
    std::vector<double> lengths = arc_costs(instance);
    for (int arc = 0; arc < std::ssize(lengths); ++arc) lengths[arc] += kDetour * ascent.reduced[arc];
    return offer_tree(instance, ascent.root, lengths);
  }

  /// The node for an instance, unless the reductions settle it.
  std::optional<Node> child(Instance instance, double bound) {
    std::optional<Instance> reduced = reduce(std::move(instance), meter_);
    if (!reduced) return std::nullopt;
    if (reduced->terminals().size() > 1) return Node{std::move(*reduced), bound};
    offer(*reduced, {});
    return std::nullopt;
  }

  /// Raises the node's bound by one ascent, and looks for a tree along it. Nothing if that settles the node.
  std::optional<Probe> probe(Node& node) {
    const Instance& instance = node.instance;
    const Ascent ascent = ascend(instance, any_terminal(instance), random_, meter_);
    node.bound = std::max(node.bound, instance.paid() + ascent.bound);
    if (node.bound >= cutoff()) return std::nullopt;
    if (meter_.should_stop()) return Probe{};
    const int pivot = busiest_vertex(instance, offer_tree(instance, ascent));
    if (node.bound >= cutoff() || pivot == Instance::kNone) return std::nullopt;  // Then the tree spans.
    return Probe{drop_dear_edges(instance, ascent, cutoff() - instance.paid(), meter_), pivot};
  }

  /// Shrinks the whole problem by ascents from several roots.
  void tighten(std::optional<Node>& root, double limit) {
    for (int idle = 0; root && idle < kIdleRoots && !meter_.should_stop();) {
      const std::optional<Probe> found = probe(*root);
      prove(root->bound);
      if (found && meter_.should_stop()) return;
      idle = found && found->drops_many() ? 0 : idle + 1;
      root = found ? child(root->instance.edited(found->fates), root->bound) : std::nullopt;
      if (meter_.has_passed(limit)) break;
    }
    if (!root) prove(kInfinity);
  }

  /// Good trees differ in separate patches. The graph on their vertices reduces to little, and its best tree has the
  /// best of each.
  void blend(const Instance& instance) {
    const double start = meter_.steps();
    Mask is_kept = instance.terminal_mask();
    const auto keep = [&](int e) { is_kept[instance.edge(e).u] = is_kept[instance.edge(e).v] = 1; };
    for (int k = 0; k < kTreesPerBlend; ++k) {
      if (meter_.should_stop()) return;
      const int root = any_terminal(instance);
      const Tree tree = k == 0 ? offer_tree(instance, ascend(instance, root, random_, meter_))
                               : offer_tree(instance, root, noisy_costs(instance));
      std::ranges::for_each(tree.edges, keep);
    }
    for (int e = 0; e < instance.n_edges(); ++e) {
      if (is_best_[instance.origins(e)[0]]) keep(e);
    }
    Fates fates(instance.n_edges());
    for (int e = 0; e < instance.n_edges(); ++e) {
      fates[e] = is_kept[instance.edge(e).u] && is_kept[instance.edge(e).v] ? Fate::kKeep : Fate::kDrop;
    }
    const double limit = meter_.steps() + (kBlendSteps * (meter_.steps() - start));
    if (std::optional<Node> node = child(instance.edited(fates), 0)) branch(std::move(*node), limit, false);
    report();
  }

  std::vector<double> noisy_costs(const Instance& instance) {
    const double noise = kMostNoise * random_.uniform();
    std::vector<double> at_vertex(instance.n_nodes());
    for (double& share : at_vertex) share = noise * random_.uniform();
    std::vector<double> lengths = arc_costs(instance);
    for (int arc = 0; arc < std::ssize(lengths); ++arc) {
      lengths[arc] *= 1 + at_vertex[instance.tail(arc)] + at_vertex[instance.tail(arc ^ 1)];
    }
    return lengths;
  }

  /// Branch and bound, least bound first: a vertex is either removed or made a terminal.
  void branch(Node root, double limit, bool is_whole_problem) {
    std::multimap<double, Instance> waiting;
    std::vector<Node> stack;
    double bytes = 0;
    const auto add = [&](std::optional<Node> node) {
      if (!node) return;
      if (bytes > kMostBytes || !stack.empty()) return stack.push_back(std::move(*node));
      bytes += node->instance.bytes();
      waiting.emplace(node->bound, std::move(node->instance));
    };
    add(std::move(root));
    while (!meter_.has_passed(limit)) {
      if (stack.empty()) {
        if (waiting.empty() || waiting.begin()->first >= cutoff()) break;
        if (is_whole_problem) prove(waiting.begin()->first);
        auto entry = waiting.extract(waiting.begin());
        bytes -= entry.mapped().bytes();
        stack.push_back({std::move(entry.mapped()), entry.key()});
      }
      std::optional<Probe> found = probe(stack.back());
      if (found && meter_.should_stop()) break;
      const Node node = std::move(stack.back());
      stack.pop_back();
      if (!found) continue;
      if (found->drops_many()) {
        add(child(node.instance.edited(found->fates), node.bound));
        continue;
      }
      Instance with_pivot = node.instance.edited(found->fates, found->pivot);
      for (const Arc arc : node.instance.arcs(found->pivot)) found->fates[arc.edge()] = Fate::kDrop;
      add(child(node.instance.edited(found->fates), node.bound));
      add(child(std::move(with_pivot), node.bound));
    }
    double least = waiting.empty() ? kInfinity : waiting.begin()->first;
    for (const Node& node : stack) least = std::min(least, node.bound);
    if (is_whole_problem) prove(least);
  }

  const Instance& whole_;
  int exponent_;
  Options options_;
  Monitor& monitor_;
  Meter meter_;
  Random random_;
  std::string_view stage_;
  Mask is_best_;
  double best_cost_ = kInfinity;
  double bound_ = 0;
};

/// The edges but for self-loops, cheapest first. Among equals the fixed ones lead, and the rest fall at random.
std::vector<int> by_cost(const Graph& graph, Random random) {
  std::vector<std::tuple<double, std::uint64_t, int>> keys;
  for (int e = 0; e < graph.n_edges(); ++e) {
    if (!graph.is_loop(e)) keys.emplace_back(graph.cost(e), graph.is_fixed(e) ? 0 : random.bits(), e);
  }
  std::ranges::sort(keys);
  std::vector<int> order(keys.size());
  std::ranges::transform(keys, order.begin(), [](const auto& key) { return std::get<int>(key); });
  return order;
}

}  // namespace

Solution solve(const Graph& graph, std::span<const Index> terminals, const Options& options, Monitor& monitor) {
  const std::vector<int> order = by_cost(graph, Random(monitor.seed()));
  Mask is_terminal(graph.n_nodes);
  for (const Index v : terminals) is_terminal[v] = 1;
  std::vector<Link> links;
  links.reserve(order.size());
  for (const int e : order) {
    links.push_back({static_cast<int>(graph.edges[e][0]), static_cast<int>(graph.edges[e][1]), graph.cost(e)});
  }
  Meter meter(monitor);
  Instance whole(links, order, is_terminal);
  Tree first = grow_tree(whole, whole.terminals()[0], arc_costs(whole), meter);

  // An edge that costs more than the first tree is of no use, and may as well cost just that.
  const int exponent = first.cost > 0 ? std::ilogb(first.cost) - kCostBits : 0;
  for (Link& link : links) link.cost = std::floor(std::ldexp(std::min(link.cost, first.cost), -exponent));
  first.cost = 0;
  for (const int e : first.edges) first.cost += links[e].cost;
  whole = Instance(std::move(links), order, is_terminal);
  Solver solver(whole, exponent, graph.n_edges(), options, monitor);
  solver.run(first);

  Mask allowed(order.size());
  for (int e = 0; e < whole.n_edges(); ++e) allowed[e] = solver.best()[order[e]] || graph.is_fixed(order[e]);
  Solution solution{.z = Counts(graph.n_edges()), .bound = solver.bound()};
  for (int e = 0; e < graph.n_edges(); ++e) solution.z[e] = graph.is_fixed(e);
  for (const int e : spanning_tree(whole, allowed).edges) solution.z[order[e]] = 1;
  return solution;
}

}  // namespace specround::steiner
