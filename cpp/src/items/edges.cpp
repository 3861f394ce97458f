#include "items/edges.hpp"

#include <algorithm>
#include <cmath>

#include "support/disjoint_sets.hpp"

namespace specround {

template <class Visit>
void Edges::for_each_entry(Index e, Visit visit) const {
  if (graph_.is_loop(e)) return;
  const auto [u, v] = graph_.edges[e];
  const double root = std::sqrt(graph_.weight(e));
  if (u < dimension()) visit(u, root);
  if (v < dimension()) visit(v, -root);
}

Matrix Edges::gather(Indices indices) const {
  Matrix gathered = Matrix::Zero(dimension(), std::ssize(indices));
  for (Index k = 0; k < gathered.cols(); ++k) {
    for_each_entry(indices[k], [&](Index u, double value) { gathered(u, k) = value; });
  }
  return gathered;
}

Matrix Edges::project(ConstMatrixRef map, Indices indices) const {
  Matrix images = Matrix::Zero(map.rows(), std::ssize(indices));
  for (Index k = 0; k < images.cols(); ++k) {
    for_each_entry(indices[k], [&](Index u, double value) { images.col(k) += value * map.col(u); });
  }
  return images;
}

Matrix Edges::dots(ConstMatrixRef y) const {
  Matrix result = Matrix::Zero(size(), y.cols());
  for (Index e = 0; e < size(); ++e) {
    for_each_entry(e, [&](Index u, double value) { result.row(e) += value * y.row(u); });
  }
  return result;
}

Vector Edges::forms(ConstMatrixRef a) const {
  Vector result = Vector::Zero(size());
  for (Index e = 0; e < size(); ++e) {
    for_each_entry(e, [&](Index u, double left) {
      for_each_entry(e, [&](Index v, double right) { result[e] += left * a(u, v) * right; });
    });
  }
  return result;
}

Matrix Edges::gram(ConstVectorRef weights) const {
  Monitor unlimited({.threads = 1});
  return scaled_gram(weights, Vector::Ones(dimension()), unlimited);
}

Vector Edges::coordinate_scales(ConstVectorRef weights) const {
  Vector scales = Vector::Zero(dimension());
  DisjointSets components(graph_.n_nodes);
  for (const Index e : support_of(weights)) {
    if (graph_.weight(e) > 0) components.unite(graph_.edges[e][0], graph_.edges[e][1]);
    const double root = std::sqrt(weights[e]);
    for_each_entry(e, [&](Index u, double value) { scales[u] = std::max(scales[u], root * std::abs(value)); });
  }
  for (Index u = 0; u < dimension(); ++u) {
    if (components.find(u) == u && u != components.find(dimension())) scales[u] = 0;
  }
  return scales;
}

Matrix Edges::scaled_gram(ConstVectorRef weights, ConstVectorRef scales, Monitor& /*monitor*/) const {
  Matrix sum = Matrix::Zero(dimension(), dimension());
  for (const Index e : support_of(weights)) {
    for_each_entry(e, [&](Index u, double left) {
      for_each_entry(
          e, [&](Index v, double right) { sum(u, v) += weights[e] * (left * scales[u]) * (right * scales[v]); });
    });
  }
  return sum;
}

}  // namespace specround
