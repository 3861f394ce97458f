#include "linalg/approximate_factor.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace specround {

/// The elimination. Each sweep takes vertices of at most the mean degree, no two of them adjacent, which keeps both the
/// factor and the chains of samples that depend on each other short.
class ApproximateFactor::Sampling {
 public:
  explicit Sampling(ApproximateFactor& out) : out_(out), vertices_(out.graph_.n_nodes) {
    links_.reserve(out.edges_.size());
    for (const auto& [ends, edge] : out.edges_) {
      if (out.weights_[edge] == 0) continue;
      links_.push_back({.weight = out.weights_[edge]});
      for (const int side : {0, 1}) attach((2 * (std::ssize(links_) - 1)) + side, ends[side]);
    }
  }

  /// Fills the factor, and returns the place of each rank in its order.
  std::vector<int> run() {
    out_.shares_.starts.assign(1, 0);
    out_.shares_.rows.clear();
    out_.shares_.values.clear();
    out_.inverse_pivots_.resize(std::ssize(vertices_));
    places_.assign(vertices_.size(), -1);
    std::vector<int> left(vertices_.size());
    std::iota(left.begin(), left.end(), 0);
    for (Index most = kExactDegree; !left.empty(); ++sweep_) {
      for (const int v : left) {
        if (vertices_[v].degree <= most && vertices_[v].touched != sweep_) eliminate_from(v);
      }
      std::erase_if(left, [&](int v) { return places_[v] >= 0; });
      Index total = 0;
      for (const int v : left) total += vertices_[v].degree;
      most = 1 + (total / std::max<Index>(std::ssize(left), 1));
    }
    for (int& row : out_.shares_.rows) row = places_[row];
    return std::move(places_);
  }

 private:
  /// On so few neighbours the clique is a tree.
  static constexpr int kExactDegree = 2;
  static constexpr int kPollPeriod = 4096;

  /// Each of its two halves is in the list of one end. A link that is gone stays there with no weight.
  struct Link {
    std::array<int, 2> ends{};
    std::array<Index, 2> next{};
    double weight = 0;
  };

  struct Vertex {
    Index first = -1;  ///< Half of a link: twice its number, plus the side.
    int degree = 0;    ///< Parallel links count apart.
    int touched = -1;  ///< The last sweep in which it lost a neighbour.
    int spoke = -1;    ///< Its place in the present star.
  };

  struct Spoke {
    double weight;
    double rest;  ///< The weight of the spokes after it.
    Index half;
    int neighbour;
  };

  void attach(Index half, int v) {
    links_[half / 2].ends[half % 2] = v;
    links_[half / 2].next[half % 2] = std::exchange(vertices_[v].first, half);
    ++vertices_[v].degree;
  }

  void remove(Link& link, int neighbour) {
    link.weight = 0;
    --vertices_[neighbour].degree;
  }

  /// Eliminates a vertex, and then all that this allows to be eliminated exactly.
  void eliminate_from(int first) {
    for (waiting_.push_back(first); !waiting_.empty();) {
      const int v = waiting_.back();
      waiting_.pop_back();
      if (places_[v] >= 0) continue;
      gather_star(v);
      eliminate(v);
      for (const Spoke& spoke : star_) {
        vertices_[spoke.neighbour].spoke = -1;
        vertices_[spoke.neighbour].touched = sweep_;
        if (vertices_[spoke.neighbour].degree <= kExactDegree) waiting_.push_back(spoke.neighbour);
      }
    }
  }

  /// Lists the neighbours by ascending weight, and merges parallel links.
  void gather_star(int v) {
    star_.clear();
    for (Index half = vertices_[v].first; half >= 0; half = links_[half / 2].next[half % 2]) {
      Link& link = links_[half / 2];
      if (link.weight == 0) continue;
      const int neighbour = link.ends[1 - (half % 2)];
      if (int& spoke = vertices_[neighbour].spoke; spoke < 0) {
        spoke = static_cast<int>(star_.size());
        star_.push_back({link.weight, 0, half, neighbour});
      } else {
        star_[spoke].weight += link.weight;
        remove(link, neighbour);
      }
    }
    std::ranges::sort(star_, {}, [](const Spoke& spoke) { return std::pair(spoke.weight, spoke.half); });
  }

  /// The clique joins spoke i to each later k by w_i w_k / pivot. All of that goes to one k, drawn by its weight.
  void eliminate(int v) {
    if (n_done_ % kPollPeriod == kPollPeriod - 1) out_.poll_();
    double pivot = 0;
    for (auto spoke = star_.rbegin(); spoke != star_.rend(); ++spoke) {
      spoke->rest = std::exchange(pivot, pivot + spoke->weight);
    }
    const double inverse = star_.empty() ? 0 : 1 / pivot;
    for (auto spoke = star_.begin(); spoke != star_.end(); ++spoke) {
      out_.shares_.rows.push_back(spoke->neighbour);
      out_.shares_.values.push_back(spoke->weight * inverse);
      Link& link = links_[spoke->half / 2];
      if (spoke + 1 == star_.end()) {
        remove(link, spoke->neighbour);
        break;
      }
      const double drawn = out_.random_.uniform() * spoke->rest;
      link.weight = spoke->weight * (spoke->rest * inverse);
      attach(spoke->half,
             std::partition_point(spoke + 1, star_.end(), [&](const Spoke& s) { return s.rest > drawn; })->neighbour);
    }
    out_.shares_.starts.push_back(std::ssize(out_.shares_.rows));
    out_.inverse_pivots_[n_done_] = inverse;
    places_[v] = n_done_++;
  }

  ApproximateFactor& out_;
  std::vector<Link> links_;
  std::vector<Vertex> vertices_;  ///< By rank.
  std::vector<int> places_;
  std::vector<int> waiting_;
  std::vector<Spoke> star_;
  int sweep_ = 0;
  int n_done_ = 0;
};

ApproximateFactor::ApproximateFactor(const Graph& graph, std::span<const int> ranks, std::function<void()> poll)
    : graph_(graph), ranks_(ranks), poll_(std::move(poll)), position_(graph.n_nodes) {
  const auto lower = [&](Index e) { return std::min(ranks[graph.edges[e][0]], ranks[graph.edges[e][1]]); };
  std::vector<Index> next(graph.n_nodes + 1, 0);
  for (Index e = 0; e < graph.n_edges(); ++e) next[lower(e) + 1] += graph.is_loop(e) ? 0 : 1;
  std::partial_sum(next.begin(), next.end(), next.begin());
  edges_.resize(next.back());
  for (Index e = 0; e < graph.n_edges(); ++e) {
    if (!graph.is_loop(e)) edges_[next[lower(e)]++] = {{ranks[graph.edges[e][0]], ranks[graph.edges[e][1]]}, e};
  }
}

void ApproximateFactor::factor(std::vector<double> weights) {
  weights_ = std::move(weights);
  const std::vector<int> places = Sampling(*this).run();
  for (Index v = 0; v < graph_.n_nodes; ++v) position_[v] = places[ranks_[v]];
  arrange_laplacian(places);
}

void ApproximateFactor::arrange_laplacian(std::span<const int> places) {
  auto& [starts, rows, values] = laplacian_;
  starts.assign(graph_.n_nodes + 1, 0);
  for (const auto& [ends, edge] : edges_) {
    if (weights_[edge] != 0) ++starts[std::min(places[ends[0]], places[ends[1]])];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  rows.resize(starts.back());
  values.resize(starts.back());
  for (const auto& [ends, edge] : edges_) {
    if (weights_[edge] == 0) continue;
    const auto [column, row] = std::minmax(places[ends[0]], places[ends[1]]);
    rows[--starts[column]] = row;
    values[starts[column]] = weights_[edge];
  }
}

Vector squared_drops(const Graph& graph, ConstMatrixRef potentials) {
  const Matrix by_vertex = potentials.transpose();
  return Vector::NullaryExpr(graph.n_edges(), [&](Index e) {
    return (by_vertex.col(graph.edges[e][0]) - by_vertex.col(graph.edges[e][1])).squaredNorm();
  });
}

}  // namespace specround
