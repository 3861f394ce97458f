#include "convex/certificate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

// A program is called infeasible only if a valid inequality is missed by this share of its terms.
constexpr double kRefutation = 1e-9;

// A square factor of a matrix no less than factor factor^T, if that is narrower. A larger Y still bounds the pieces.
Matrix narrowed(const Matrix& factor) {
  if (factor.cols() <= factor.rows()) return factor;
  Matrix square(factor.rows(), factor.rows());
  syrk(factor, Op::kPlain, square);
  square.diagonal() *= 1 + (kRounding * static_cast<double>(factor.rows()));
  return cholesky(square) ? square : factor;
}

}  // namespace

Certificate certify(const Program& program, const Inequality& inequality, Vector multipliers) {
  const LinearRows& rows = program.rows;
  const auto& [upper, costs, budget] = program.knapsack;
  // The budget stays out of the sum, since the knapsack finds its best multiplier.
  const double budget_price = program.has_budget() ? -std::exchange(multipliers[program.n_given_rows()], 0.0) : 0.0;
  const Vector sides = (multipliers.array() > 0).select(rows.lower, rows.upper);
  multipliers = sides.array().isFinite().select(multipliers, 0);
  const Vector implied = sides.array().isFinite().select(multipliers.cwiseProduct(sides), 0) -
                         multipliers.cwiseAbs().cwiseProduct(rows.leeway);

  const Matrix factor = narrowed(inequality.factor);
  Vector scores = program.forms(factor);
  Vector sizes = scores;
  if (multipliers.any()) {
    scores += rows.matrix.transpose() * multipliers;
    sizes += rows.matrix.cwiseAbs().transpose() * multipliers.cwiseAbs();
  }
  const Matrix terms = product(factor, factor, Op::kPlain, Op::kTransposed).cwiseProduct(program.base);
  const double in_hand = terms.sum() - implied.sum() + (kRounding * (terms.lpNorm<1>() + implied.lpNorm<1>()));
  const Vector safe_scores = scores + (kRounding * sizes);

  Certificate certificate;
  if (program.minimises_cost) {
    const double need = ((1 - kRounding) * inequality.weight) - in_hand;
    const double most = safe_scores.cwiseMax(0).dot(upper);
    const bool is_refuted = most < need - (kRefutation * (most + std::abs(in_hand)));
    certificate.bound = is_refuted ? kInfinity : program.knapsack.least_cost(safe_scores, need);
    certificate.reduced_costs = costs - scores;
    sizes += costs;
  } else {
    const double most = in_hand + program.knapsack.most(safe_scores);
    certificate.bound = most / inequality.weight;
    certificate.reduced_costs = (budget_price * costs) - scores;
    // Where the budget is not what holds the level down, its multiplier is no measure of an item's worth.
    sizes += std::max(budget_price, budget > 0 ? most / budget : 0) * costs;
  }
  certificate.gains = -certificate.reduced_costs.cwiseQuotient(sizes.cwiseMax(std::numeric_limits<double>::min()));
  certificate.scores = std::move(scores);
  return certificate;
}

}  // namespace specround::convex
