// Shortest paths and bottlenecks, and the count of the work that they take.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "steiner/instance.hpp"
#include "support/monitor.hpp"

namespace specround::steiner {

/// Counts work in steps of about one look at an arc, and consults the monitor only once in many.
class Meter {
 public:
  explicit Meter(Monitor& monitor) : monitor_(monitor) {}

  void add(Index steps) { steps_ += static_cast<double>(steps); }
  [[nodiscard]] double steps() const { return steps_; }

  bool should_stop() {
    if (steps_ < next_look_) return monitor_.stopped();
    next_look_ = steps_ + kStepsBetweenLooks;
    return monitor_.should_stop();
  }
  bool has_passed(double steps) { return steps_ >= steps || should_stop(); }

 private:
  static constexpr double kStepsBetweenLooks = 2e4;

  Monitor& monitor_;
  double steps_ = 0;
  double next_look_ = 0;
};

/// Dijkstra's method, a step at a time. Sources may be added as it goes.
class ShortestPaths {
 public:
  ShortestPaths(const Instance& instance, Meter& meter)
      : instance_(instance), meter_(meter), distance_(instance.n_nodes(), kInfinity), via_(instance.n_nodes()) {}

  void add_source(int v) { label(v, 0, Instance::kNone); }

  /// The nearest vertex that is waiting to be scanned, if any.
  int pop() {
    while (!heap_.empty()) {
      std::ranges::pop_heap(heap_, std::greater{}, &Label::first);
      const auto [distance, v] = heap_.back();
      heap_.pop_back();
      if (distance == distance_[v]) return v;
    }
    return Instance::kNone;
  }

  /// Extends the path to `v` along each of its arcs, as far as that stays below `limit`.
  template <class Length>
  void scan(int v, Length length, double limit = kInfinity) {
    meter_.add(std::ssize(instance_.arcs(v)));
    for (const Arc arc : instance_.arcs(v)) {
      const double distance = distance_[v] + length(arc.id);
      if (distance < distance_[arc.head] && distance < limit) label(arc.head, distance, arc.id);
    }
  }

  void clear() {
    for (const int v : labelled_) distance_[v] = kInfinity;
    labelled_.clear();
    heap_.clear();
  }

  [[nodiscard]] double distance(int v) const { return distance_[v]; }
  /// The last arc on the way to `v`; none for a source.
  [[nodiscard]] int via(int v) const { return via_[v]; }

 private:
  using Label = std::pair<double, int>;
  static constexpr Index kStepsPerLabel = 8;

  void label(int v, double distance, int via) {
    if (distance_[v] == kInfinity) labelled_.push_back(v);
    distance_[v] = distance;
    via_[v] = via;
    heap_.emplace_back(distance, v);
    std::ranges::push_heap(heap_, std::greater{}, &Label::first);
    meter_.add(kStepsPerLabel);
  }

  const Instance& instance_;
  Meter& meter_;
  std::vector<double> distance_;
  std::vector<int> via_;
  std::vector<int> labelled_;
  std::vector<Label> heap_;
};

/// The longest edge on the path between two vertices of a minimum spanning forest. It is union-find without path
/// compression, so a query climbs log n links, whose lengths rise.
class Bottlenecks {
 public:
  explicit Bottlenecks(int n_nodes) : parent_(n_nodes), size_(n_nodes, 1), length_(n_nodes, kInfinity) {}

  /// Edges must come in order of rising length. False if the ends were joined already.
  bool join(int u, int v, double length) {
    while (length_[u] < kInfinity) u = parent_[u];
    while (length_[v] < kInfinity) v = parent_[v];
    if (u == v) return false;
    if (size_[u] > size_[v]) std::swap(u, v);
    parent_[u] = v;
    length_[u] = length;
    size_[v] += size_[u];
    return true;
  }

  [[nodiscard]] double between(int u, int v) const {
    double longest = 0;
    while (u != v && longest < kInfinity) {
      if (length_[u] > length_[v]) std::swap(u, v);
      longest = length_[u];
      u = parent_[u];
    }
    return longest;
  }

 private:
  std::vector<int> parent_;
  std::vector<int> size_;
  std::vector<double> length_;
};

}  // namespace specround::steiner
