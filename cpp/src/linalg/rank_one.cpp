#include "linalg/rank_one.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "linalg/lapack.hpp"

namespace specround {
namespace {

// Deflation may change the matrix by this share of its norm, which is the backward error of a full eigensolver.
constexpr double kDeflation = 8 * std::numeric_limits<double>::epsilon();

struct Rotation {
  Index from, to;
  double cosine, sine;
};

// What is left for the secular equation, and the plane rotations that set the rest aside.
struct Deflation {
  std::vector<Index> active;
  std::vector<Rotation> rotations;
};

// A coordinate is already an eigenvector if y has no weight on it. Between two nearly equal values, a rotation moves
// all the weight to the second.
Deflation deflate(Vector& d, Vector& y) {
  const double tolerance = kDeflation * std::max(d.cwiseAbs().maxCoeff(), y.squaredNorm());
  const double norm = y.norm();
  Deflation result;
  for (Index j = 0; j < d.size(); ++j) {
    if (std::abs(y[j]) * norm <= tolerance) continue;
    if (!result.active.empty()) {
      const Index i = result.active.back();
      const double length = std::hypot(y[i], y[j]);
      const double cosine = y[j] / length;
      const double sine = y[i] / length;
      if (const double gap = d[j] - d[i]; std::abs(gap * cosine * sine) <= tolerance) {
        d[i] += gap * sine * sine;
        d[j] -= gap * sine * sine;
        y[j] = length;
        result.rotations.push_back({.from = i, .to = j, .cosine = cosine, .sine = sine});
        result.active.pop_back();
      }
    }
    result.active.push_back(j);
  }
  return result;
}

Eigenpairs solve_directly(const Vector& d, const Vector& y) {
  return eigenpairs(Matrix(d.asDiagonal()) + y * y.transpose());
}

// diag(d) + y y^T for distinct d and nowhere zero y.
Eigenpairs solve_secular(const Vector& d, const Vector& y) {
  const Index n = d.size();
  if (n <= 2) return solve_directly(d, y);  // Below three, dlaed4 returns something other than the differences.
  const Vector unit = y.normalized();
  Vector roots(n);
  Matrix differences(n, n);  // d_i - root_j, to high relative accuracy.
  for (Index j = 0; j < n; ++j) {
    int info = 0;
    lapack().dlaed4(n, j + 1, d.data(), unit.data(), &differences(0, j), y.squaredNorm(), &roots[j], &info);
    if (info != 0) return solve_directly(d, y);
  }

  // Gu and Eisenstat: take the y for which these roots are exact. Its eigenvectors are orthogonal however close they
  // lie.
  Eigen::ArrayXd squares = Eigen::ArrayXd::Ones(n);
  for (Index j = 0; j < n; ++j) {
    Eigen::ArrayXd spacings = d.array() - d[j];
    spacings[j] = -1;
    squares *= differences.col(j).array() / spacings;
  }
  const Eigen::ArrayXd exact_y = squares.abs().sqrt() * y.array().sign();
  for (auto column : differences.colwise()) {
    column = exact_y / column.array();
    column.normalize();
  }
  return {.values = std::move(roots), .vectors = std::move(differences)};
}

Eigenpairs add_outer_product(Vector d, Vector y) {
  const auto [listed, rotations] = deflate(d, y);
  const std::span active(listed);  // Eigen would copy a vector for each view.
  const auto [roots, active_vectors] = solve_secular(d(active), y(active));
  d(active) = roots;
  Matrix vectors = Matrix::Identity(d.size(), d.size());
  vectors(active, active) = active_vectors;
  for (Index k = std::ssize(rotations) - 1; k >= 0; --k) {
    const auto [from, to, cosine, sine] = rotations[k];
    const Eigen::RowVectorXd first = vectors.row(from);
    vectors.row(from) = cosine * first + sine * vectors.row(to);
    vectors.row(to) = cosine * vectors.row(to) - sine * first;
  }

  std::vector<Index> order = everything(d.size());
  std::ranges::sort(order, {}, [&](Index i) { return d[i]; });
  return {.values = d(order), .vectors = vectors(Eigen::all, order)};
}

}  // namespace

Eigenpairs rank_one_eigenpairs(ConstVectorRef values, ConstVectorRef y, double sign) {
  if (sign > 0) return add_outer_product(values, y);
  // D - y y^T is minus (-D + y y^T), and reversing the coordinates makes -D ascend.
  const Eigenpairs mirrored = add_outer_product(-values.reverse(), y.reverse());
  return {.values = -mirrored.values.reverse(), .vectors = mirrored.vectors.reverse()};
}

}  // namespace specround
