#include "convex/program.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "convex/cone.hpp"
#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

// Weights are in the same ratio to the centre if they differ by a few roundings.
constexpr double kSameRatio = 1e-13;
// Beside its multiply-adds, each coordinate of an image takes as long as this many.
constexpr double kOverhead = 20;

Vector centre_of(const Knapsack& knapsack, Index dimension) {
  const auto& [upper, costs, budget] = knapsack;
  if (!knapsack.binds()) return upper * std::fmin(0.5, 3 * static_cast<double>(dimension) / upper.sum());
  return knapsack.fill((costs.array() > 0).select(costs.cwiseInverse(), 1), 1e-3).cwiseMin(upper / 2);
}

}  // namespace

Program::Program(Statement statement, Monitor& monitor)
    : Statement(std::move(statement)),
      monitor_(monitor),
      has_budget_(knapsack.binds()),
      n_given_rows_(rows.size()),
      everything_(everything(size())),
      centre_(centre_of(knapsack, dimension())) {
  if (n_given_rows_ == 0) rows = LinearRows({}, size());
  if (has_budget_) {
    const Vector& costs = knapsack.costs;
    rows.append({{{-kInfinity}, {knapsack.budget}, everything(size() + 1), List(size()), {costs.begin(), costs.end()}},
                 size()});
  }
  set_classes({support_of(knapsack.upper)});
}

void Program::set_classes(std::vector<List> classes) {
  classes_ = std::move(classes);
  at_centre_.clear();
  for (const List& members : classes_) at_centre_.push_back(sum(members, centre_, 0));
}

double Program::pass_work() const {
  return static_cast<double>(size() * dimension()) * (static_cast<double>(items->n_entries()) + kOverhead);
}

Matrix Program::columns(const Items& of, Indices listed) const {
  return map.size() > 0 ? of.project(map, listed) : of.gather(listed);
}

Vector Program::forms(const Items& of, const Matrix& factor, Indices listed) const {
  const Matrix composed = map.size() > 0 ? product(factor, map, Op::kTransposed) : factor.transpose();
  return mapped_norms(of, composed, listed, monitor_);
}

// The sum of (x_i - ratio centre_i) v_i v_i^T over the listed items.
Matrix Program::sum(Indices listed, const Vector& x, double ratio) const {
  Vector weights = Vector::Zero(std::ssize(listed));
  for (Index k = 0; const Index i : listed) weights[k++] = x[i] - (ratio * centre_[i]);
  return signed_gram(*items, map, listed, weights, monitor_);
}

Matrix Program::bundle(Index of_class, const Vector& x) const {
  const List& members = classes_[of_class];
  if (members.empty()) return at_centre_[of_class];
  // The median of nine is all but sure to be the common ratio, if there is one.
  std::array<double, 9> sample{};
  for (std::size_t k = 0; k < sample.size(); ++k) {
    const Index i = members[k * members.size() / sample.size()];
    sample[k] = centre_[i] > 0 ? x[i] / centre_[i] : 0;
  }
  std::ranges::sort(sample);
  const auto others = [&](double ratio) {
    List listed;
    for (const Index i : members) {
      if (std::abs(x[i] - (ratio * centre_[i])) > kSameRatio * std::abs(x[i])) listed.push_back(i);
    }
    return listed;
  };
  const double ratio = sample[sample.size() / 2];
  const List exceptions = others(ratio);
  // Taking most of the centre away again would lose the digits of what is left.
  if (8 * exceptions.size() > members.size()) return sum(others(0), x, 0);
  return (ratio * at_centre_[of_class]) + sum(exceptions, x, ratio);
}

Matrix Program::matrix(const Vector& x) const {
  Matrix total = base;
  for (Index c = 0; c < std::ssize(classes_); ++c) total += bundle(c, x);
  return total;
}

Point Program::evaluate(const Vector& x) const {
  Point point{.whitener = whitener_of(matrix(x)), .level = kInfinity};
  for (const auto& piece : pieces) {
    if (const Items* probes = piece->probes()) {
      point.loads.push_back(forms(*probes, point.whitener.transpose(), everything(probes->size())));
    } else if (const Matrix* root = piece->cone()) {
      point.loads.emplace_back(Vector::Constant(1, 1 / Cone(*root).reach(point.whitener)));
    } else {
      point.loads.emplace_back(piece->tangent(point.whitener).values.cwiseInverse());
    }
    point.level = std::min(point.level, 1 / point.loads.back().maxCoeff());
  }
  return point;
}

Vector Program::gains(const Matrix& matrix) const {
  const Matrix whitener = whitener_of(matrix);
  Vector total = Vector::Zero(size());
  for (const auto& piece : pieces) {
    const Vector slopes = forms(gradient_factor(*piece, whitener));
    if (const double worth = slopes.dot(centre_); worth > 0) total += slopes / worth;
  }
  return total;
}

Matrix gradient_factor(const Piece& piece, const Matrix& whitener) {
  return product(whitener, piece.tangent(whitener).directions, Op::kTransposed);
}

}  // namespace specround::convex
