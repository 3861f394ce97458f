#include "rounding/sparse/pencil.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/abandon.hpp"
#include "support/disjoint_sets.hpp"

namespace specround {
namespace {

// A solve is far cheaper than a factorisation, so each factor serves this many.
constexpr int kInverseIterations = 6;
// After a success, the next shift leaves this share of the bracket.
constexpr double kBoldStep = 1.0 / 32;

std::vector<Index> conducting_edges(const Graph& graph, const Vector& x) {
  std::vector<Index> edges = support_of(x);
  std::erase_if(edges, [&](Index e) { return graph.is_loop(e) || graph.weight(e) * x[e] == 0; });
  return edges;
}

Elimination eliminate(const Graph& graph, Indices edges, Monitor& monitor) {
  std::vector<std::array<Index, 2>> ends;
  for (const Index e : edges) ends.push_back(graph.edges[e]);
  return {graph.n_nodes, ends, polling(monitor)};
}

ShiftedLaplacian laplacian(const Vector& weights) {
  return {.weights = {weights.data(), weights.data() + weights.size()}};
}

}  // namespace

Pencil::Pencil(const Graph& graph, const Vector& x, Monitor& monitor)
    : graph_(graph),
      monitor_(monitor),
      edges_(conducting_edges(graph, x)),
      weights_(Vector::NullaryExpr(std::ssize(edges_), [&](Index k) { return graph.weight(edges_[k]); })),
      x_(x(edges_)),
      elimination_(eliminate(graph, edges_, monitor)),
      factor_(elimination_, polling(monitor)) {
  // Only ratios of the weights matter, and their squares must not overflow.
  if (!edges_.empty()) weights_ /= std::sqrt(weights_.maxCoeff()) * std::sqrt(weights_.minCoeff());
  DisjointSets components(graph.n_nodes);
  for (const Index e : edges_) components.unite(graph.edges[e][0], graph.edges[e][1]);
  n_components_ = components.count();
}

bool Pencil::factor(const Vector& z, double shift) {
  monitor_.should_stop();
  factor_.factor(laplacian(conductances(z, shift)));
  return is_definite();
}

Vector Pencil::forms() const { return per_edge(weights_.cwiseProduct(factor_.selected_inverse().edges)); }

std::optional<Pencil::Prices> Pencil::prices(const Vector& z, double shift) {
  monitor_.should_stop();
  factor_.factor(laplacian(conductances(z, shift)), laplacian(weights_.cwiseProduct(x_)));
  if (!is_definite()) return std::nullopt;
  SelectedInverse first;
  SelectedInverse second;
  factor_.selected_inverse(first, second);
  return Prices{.forms = per_edge(weights_.cwiseProduct(first.edges)),
                .squares = per_edge(weights_.cwiseProduct(second.edges)),
                .trace = weights_.cwiseProduct(x_).dot(first.edges)};
}

void Pencil::kernels(Indices list, Indices sources, Matrix& forms, Matrix& squares) const {
  // An edge that L_x does not hold stands in as another, with no weight.
  const auto locate = [&](Indices edges) {
    std::pair located{std::vector<Index>(edges.size()), Vector(edges.size())};
    for (Index i = 0; i < std::ssize(edges); ++i) {
      const Index k = std::ranges::lower_bound(edges_.begin(), edges_.end() - 1, edges[i]) - edges_.begin();
      located.first[i] = k;
      located.second[i] = edges_[k] == edges[i] ? std::sqrt(weights_[k]) : 0.0;
    }
    return located;
  };
  const auto [rows, row_roots] = locate(list);
  const auto [columns, column_roots] = locate(sources);
  factor_.kernels(rows, columns, forms, &squares);
  forms = row_roots.asDiagonal() * forms * column_roots.asDiagonal();
  squares = row_roots.asDiagonal() * squares * column_roots.asDiagonal();
}

// Keeps a bracket. A definite factorisation raises its lower end, and then Rayleigh quotients lower its upper end fast.
double Pencil::least_eigenvalue(const Vector& z, double floor, double tolerance, Random& random) {
  Vector potentials = Vector::NullaryExpr(graph_.n_nodes, [&] { return random.normal(); });
  double low = floor;
  double high = z(edges_).cwiseQuotient(x_).maxCoeff();
  const auto resolution = [&] { return tolerance * std::max(1.0, std::abs(high)); };
  for (double shift = floor - (kBoldStep * std::max(1.0, std::abs(floor))); high - low > resolution();) {
    if (monitor_.is_overdue()) return low;
    if (factor(z, shift)) {
      low = std::max(low, shift);
      high = std::max(low, std::min(high, inverse_iteration(z, potentials)));
      shift = high - std::max(kBoldStep * (high - low), resolution() / 2);
    } else {
      high = std::max(low, shift);
      shift = (low + high) / 2;
    }
  }
  return high;
}

Vector Pencil::conductances(const Vector& z, double shift) const {
  return weights_.cwiseProduct(z(edges_) - shift * x_);
}

Vector Pencil::per_edge(const Vector& resistances) const {
  Vector all = Vector::Zero(graph_.n_edges());
  all(edges_) = resistances;
  return all;
}

Vector Pencil::drops(const Vector& potentials) const {
  return Vector::NullaryExpr(std::ssize(edges_), [&](Index k) {
    const auto [u, v] = graph_.edges[edges_[k]];
    return potentials[u] - potentials[v];
  });
}

// Applies G L_x to the potentials a few times, and returns their Rayleigh quotient.
double Pencil::inverse_iteration(const Vector& z, Vector& potentials) const {
  for (int step = 0; step < kInverseIterations; ++step) {
    const Vector currents = weights_.cwiseProduct(x_).cwiseProduct(drops(potentials));
    potentials.setZero();
    for (Index k = 0; k < currents.size(); ++k) {
      const auto [u, v] = graph_.edges[edges_[k]];
      potentials[u] += currents[k];
      potentials[v] -= currents[k];
    }
    factor_.solve(potentials);
    potentials.stableNormalize();
  }
  const Vector energies = weights_.cwiseProduct(drops(potentials).cwiseAbs2());
  const double quotient = energies.dot(z(edges_)) / energies.dot(x_);
  return std::isfinite(quotient) ? quotient : kInfinity;
}

}  // namespace specround
