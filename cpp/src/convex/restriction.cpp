#include "convex/restriction.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

// The offsets are a mere trace if they cost less than this share of the path's error, of which each variable that is
// headed for its bound has an equal part.
constexpr double kTrace = 0.02;
// At the start, the constraints times their multipliers are worth at most this many times the cost.
constexpr double kMostWorth = 4;
// A row is a combination of others if it misses by this share, which is well within the tolerance of a row.
constexpr double kImplied = 1e-11;

/// The functions 1 / (p^T S^-1 p) of some probes.
class Probed final : public Piece {
 public:
  explicit Probed(Matrix columns) : columns_(std::move(columns)) {}

  [[nodiscard]] Tangent tangent(const Matrix& whitener) const override {
    const Matrix images = product(whitener, columns_);
    const Vector values = images.colwise().squaredNorm().cwiseInverse();
    return {.values = values, .directions = images * values.asDiagonal()};
  }
  [[nodiscard]] double curvature() const override { return 2; }

 private:
  Matrix columns_;
};

}  // namespace

Restriction::Restriction(const Program& program, const WorkingSet& working, double margin)
    : program_(program), working_(working), path_(open(margin)) {}

Path Restriction::open(double margin) {
  const Estimate& estimate = working_.estimate;
  Restricted problem{.floor = program_.minimises_cost ? 1.0 : 0.0, .unit = working_.unit};
  state_variables(problem, margin);
  state_rows(problem);
  std::vector<double> scalars(sides_.size());
  for (Index side = 0; const auto& [row, sign] : sides_) scalars[side++] = sign * estimate.rows[row];
  for (std::size_t p = 0; const auto& piece : program_.pieces) {
    if (const Matrix* root = piece->cone()) {
      problem.cones.push_back(*root);
    } else if (const Items* probes = piece->probes()) {
      problem.smooth.push_back(std::make_shared<Probed>(program_.columns(*probes, working_.probes[p])));
    } else {
      problem.smooth.push_back(piece);
    }
    scalars.insert(scalars.end(), estimate.functions[p].begin(), estimate.functions[p].end());
    ++p;
  }

  Vector x = ((1 - margin) * problem.upper).cwiseMin(1);
  x.head(problem.items.cols()) = ((1 - margin) * estimate.x(working_.items)) + (margin * working_.even_weights());
  x[problem.rise_place()] = margin / 10;
  Multipliers guess{.scalars = as_vector(scalars), .cones = estimate.cones};
  if (!program_.minimises_cost) return {std::move(problem), x, guess, margin, 0};

  // Without a strict interior the multipliers are unbounded, and each warm start would push them further out.
  Vector terms = Vector::Ones(guess.scalars.size());
  gemv(problem.sides.cwiseAbs(), Op::kTransposed, x, terms.head(problem.limits.size()));
  const double in_hand = program_.knapsack.costs.dot(vertex_);
  const double cost = in_hand + problem.costs.cwiseAbs().dot(x);
  const double shrink = std::fmin(1.0, kMostWorth * cost / guess.scalars.cwiseAbs().dot(terms));
  guess.scalars *= shrink;
  for (Matrix& factor : guess.cones) factor *= std::sqrt(shrink);
  return {std::move(problem), x, guess, margin, in_hand};
}

void Restriction::state_variables(Restricted& problem, double margin) {
  const auto& [upper, costs, budget] = program_.knapsack;
  const Vector& x = working_.estimate.x;
  const List& inside = working_.items;
  vertex_ = working_.vertex;
  offsets_ = x - vertex_ + (margin / static_cast<double>(inside.size() + 2) * (program_.centre() - x));
  vertex_(inside).setZero();
  offsets_(inside).setZero();

  const Index n_variables = std::ssize(inside) + std::ssize(program_.classes()) + 1;
  problem.items = program_.columns(*program_.items, inside);
  problem.base = program_.matrix(vertex_);
  problem.upper.setOnes(n_variables);
  problem.costs.setZero(n_variables);
  problem.upper.head(std::ssize(inside)) = upper(inside);
  problem.costs.head(std::ssize(inside)) = costs(inside);
  for (const List& members : program_.classes()) {
    const Index place = problem.rise_place();
    double reach = 0;
    for (const Index i : members) {
      reach = std::max(reach, std::abs(offsets_[i]) / upper[i]);
      problem.costs[place] += costs[i] * offsets_[i];
    }
    problem.upper[place] = reach > 0 ? 1 / reach : 2;
    problem.bundles.push_back(program_.bundle(std::ssize(problem.bundles), offsets_));
  }
  if (!program_.minimises_cost) problem.costs = -Vector::Unit(n_variables, problem.rise_place());
}

// Writes the working rows as sides^T x >= limits, with the equalities first.
void Restriction::state_rows(Restricted& problem) {
  const auto& [matrix, lower, upper, leeway] = program_.rows;
  for (const Index row : working_.rows) {
    if (lower[row] == upper[row]) sides_.emplace_back(row, 1);
  }
  problem.n_equalities = std::ssize(sides_);
  for (const Index row : working_.rows) {
    if (lower[row] < upper[row] && lower[row] > -kInfinity) sides_.emplace_back(row, 1);
    if (lower[row] < upper[row] && upper[row] < kInfinity) sides_.emplace_back(row, -1);
  }

  // Each item's variable, and what a unit of that variable adds to the item. Items that are never used add nothing.
  List places(program_.size(), 0);
  Vector rates = offsets_;
  for (Index place = problem.items.cols(); const List& members : program_.classes()) {
    for (const Index i : members) places[i] = place;
    ++place;
  }
  for (Index place = 0; const Index i : working_.items) places[i] = place++;
  rates(working_.items).setOnes();

  problem.sides.setZero(problem.n_variables(), std::ssize(sides_));
  problem.limits.resize(std::ssize(sides_));
  for (Index side = 0; const auto& [row, sign] : sides_) {
    problem.limits[side] = sign * (sign > 0 ? lower[row] : upper[row]);
    for (LinearRows::Entries entry(matrix, row); entry; ++entry) {
      problem.sides(places[entry.col()], side) += sign * entry.value() * rates[entry.col()];
      problem.limits[side] -= sign * entry.value() * vertex_[entry.col()];
    }
    ++side;
  }
  if (problem.n_equalities > 0) drop_implied_sides(problem);
}

// Block sizes that sum to the budget leave it no slack, and then the multipliers would grow without limit. So an
// inequality goes if it is a combination of the equalities that they satisfy.
void Restriction::drop_implied_sides(Restricted& problem) {
  const auto equalities = problem.sides.leftCols(problem.n_equalities);
  Matrix normal(problem.n_equalities, problem.n_equalities);
  syrk(equalities, Op::kTransposed, normal);
  const Matrix mixtures = solve_nearly_definite(normal, product(equalities, problem.sides, Op::kTransposed));
  const Matrix misfits = problem.sides - product(equalities, mixtures);
  List kept = everything(problem.n_equalities);
  for (Index side = problem.n_equalities; side < problem.limits.size(); ++side) {
    const Vector terms = mixtures.col(side).cwiseProduct(problem.limits.head(problem.n_equalities));
    const bool is_constant = misfits.col(side).norm() <= kImplied * problem.sides.col(side).norm();
    if (!is_constant || terms.sum() < problem.limits[side] - (kImplied * terms.lpNorm<1>())) kept.push_back(side);
  }
  problem.sides = problem.sides(Eigen::all, kept).eval();
  problem.limits = problem.limits(kept).eval();
  for (std::size_t k = 0; k < kept.size(); ++k) sides_[k] = sides_[kept[k]];
  sides_.resize(kept.size());
}

Estimate Restriction::lift() const {
  const Vector point = path_.x();
  auto [scalars, cones] = path_.multipliers();
  Estimate estimate{.x = vertex_, .rows = Vector::Zero(program_.rows.size()), .cones = std::move(cones)};
  for (Index place = std::ssize(working_.items); const List& members : program_.classes()) {
    for (const Index i : members) estimate.x[i] += point[place] * offsets_[i];
    ++place;
  }
  estimate.x(working_.items) = point.head(std::ssize(working_.items));
  estimate.x = estimate.x.cwiseMax(0).cwiseMin(program_.knapsack.upper);
  Index next = 0;
  for (const auto& [row, sign] : sides_) estimate.rows[row] += sign * scalars[next++];
  for (const Vector& before : working_.estimate.functions) {
    estimate.functions.emplace_back(scalars.segment(next, before.size()));
    next += before.size();
  }
  return estimate;
}

Vector Restriction::without_traces(const Vector& x) const {
  Vector cleaned = vertex_;
  cleaned(working_.items) = x(working_.items);
  return program_.knapsack.costs.dot((x - cleaned).cwiseAbs()) > kTrace * path_.error() ? x : cleaned;
}

}  // namespace specround::convex
