#include "steiner/ascent.hpp"

#include <queue>

namespace specround::steiner {
namespace {

// The set that the fewest arcs enter should be raised first, as it uses up the least cost. To take up another set means
// a new search, so the present one goes on until it has this many times the arcs of the best.
constexpr double kLeniency = 1.25;

/// The vertices from which arcs of reduced cost 0 lead to one terminal, and the arcs that enter them.
class Basin {
 public:
  Basin(const Instance& instance, std::vector<double>& reduced, Meter& meter)
      : instance_(instance),
        reduced_(reduced),
        meter_(meter),
        is_open_(instance.terminal_mask()),
        mark_(is_open_.size()) {}

  /// This and `raise` return false once the root or a terminal that is still open leads here. The terminal then needs
  /// no more sets of its own.
  bool gather(int terminal) {
    ++stamp_;
    entering_.clear();
    terminal_ = terminal;
    absorb(terminal);
    return spread();
  }

  /// Adds the most that the entering arcs can pay to `bound`.
  bool raise(double& bound) {
    bound += least_;
    for (const Arc arc : entering_) {
      reduced_[arc.id] -= least_;
      if (reduced_[arc.id] == 0) absorb(arc.head);
    }
    return spread();
  }

  [[nodiscard]] double n_entering() const { return static_cast<double>(entering_.size()); }

 private:
  void absorb(int v) {
    if (std::exchange(mark_[v], stamp_) != stamp_) waiting_.push_back(v);
  }

  bool spread() {
    for (std::size_t next = 0; next < waiting_.size(); ++next) {
      const int v = waiting_[next];
      if (is_open_[v] && v != terminal_) {
        waiting_.clear();
        is_open_[terminal_] = 0;
        return false;
      }
      meter_.add(std::ssize(instance_.arcs(v)));
      for (const Arc arc : instance_.arcs(v)) {
        if (mark_[arc.head] == stamp_) continue;
        if (reduced_[arc.id ^ 1] == 0) {
          absorb(arc.head);
        } else {
          entering_.push_back({arc.head, arc.id ^ 1});
        }
      }
    }
    waiting_.clear();
    meter_.add(std::ssize(entering_));
    std::erase_if(entering_, [&](Arc arc) { return mark_[arc.head] == stamp_; });
    least_ = kInfinity;
    for (const Arc arc : entering_) least_ = std::min(least_, reduced_[arc.id]);
    return true;
  }

  const Instance& instance_;
  std::vector<double>& reduced_;
  Meter& meter_;
  Mask is_open_;
  std::vector<Index> mark_;
  Index stamp_ = 0;
  int terminal_ = Instance::kNone;
  std::vector<int> waiting_;
  std::vector<Arc> entering_;  // `head` is the end outside.
  double least_ = 0;
};

}  // namespace

Ascent ascend(const Instance& instance, int root, Random& random, Meter& meter) {
  Ascent ascent{.root = root, .reduced = std::vector<double>(2 * instance.edges().size())};
  for (int arc = 0; arc < std::ssize(ascent.reduced); ++arc) ascent.reduced[arc] = instance.cost(arc);
  using Entry = std::pair<double, int>;  // The arcs that entered when last counted, plus a fraction that breaks ties.
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (const int terminal : instance.terminals()) {
    if (terminal != root)
      queue.emplace(static_cast<double>(instance.arcs(terminal).size()) + random.uniform(), terminal);
  }
  Basin basin(instance, ascent.reduced, meter);
  while (!queue.empty() && !meter.should_stop()) {
    const int terminal = queue.top().second;
    queue.pop();
    const double most_arcs = queue.empty() ? kInfinity : kLeniency * queue.top().first;
    bool is_open = basin.gather(terminal);
    while (is_open && basin.n_entering() <= most_arcs && !meter.should_stop()) is_open = basin.raise(ascent.bound);
    if (is_open) queue.emplace(basin.n_entering() + random.uniform(), terminal);
  }
  return ascent;
}

// A tree with the arc (u, v) also has a path from the root to u, and another from v to a terminal.
Fates drop_dear_edges(const Instance& instance, const Ascent& ascent, double cutoff, Meter& meter) {
  const double room = cutoff - ascent.bound;
  ShortestPaths from_root(instance, meter);
  ShortestPaths to_terminal(instance, meter);
  from_root.add_source(ascent.root);
  for (const int terminal : instance.terminals()) {
    if (terminal != ascent.root) to_terminal.add_source(terminal);
  }
  for (int v = from_root.pop(); v != Instance::kNone; v = from_root.pop()) {
    from_root.scan(v, [&](int arc) { return ascent.reduced[arc]; }, room);
  }
  for (int v = to_terminal.pop(); v != Instance::kNone; v = to_terminal.pop()) {
    if (v != ascent.root) to_terminal.scan(v, [&](int arc) { return ascent.reduced[arc ^ 1]; }, room);
  }
  Fates fates(instance.n_edges(), Fate::kDrop);
  for (int u = 0; u < instance.n_nodes(); ++u) {
    for (const auto [v, arc] : instance.arcs(u)) {
      if (v != ascent.root && from_root.distance(u) + ascent.reduced[arc] + to_terminal.distance(v) < room) {
        fates[arc / 2] = Fate::kKeep;
      }
    }
  }
  return fates;
}

}  // namespace specround::steiner
