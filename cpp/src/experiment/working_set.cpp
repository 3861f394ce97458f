#include "experiment/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "exchange/dense_backend.hpp"
#include "experiment/starts.hpp"
#include "linalg/dense.hpp"

namespace specround::experiment {
namespace {

// The rows admitted for their gain at x, and at each design. Twice the first is a pool that is taken whole.
constexpr Index kFirstRows = 1000;
constexpr Index kLaterRows = 300;
// Keeps the matrix of a poor x definite. In white coordinates no eigenvalue of a design with single runs exceeds 1.
constexpr double kRidge = 1e-12;

}  // namespace

WorkingSet::WorkingSet(const Model& model, const Vector& x, const Counts& start, Random& random, Monitor& monitor)
    : model_(model), monitor_(monitor), everything_(model.pool().size()), is_member_(everything_.size()) {
  std::iota(everything_.begin(), everything_.end(), 0);
  if (model.pool().size() <= 2 * kFirstRows) {
    admit(everything_);
  } else {
    admit(model.cheapest_basis());
    admit(sound_basis(model.pool(), model.map(), model.base(), support_of(as_weights(model.limits().most))));
    admit(support_of(as_weights(start)));
    const auto n_distinct = static_cast<Index>(x.cwiseMin(1).sum());
    admit_largest(x, kFirstRows + 2 * n_distinct);
    admit_best(mapped_gram(model.pool(), model.map(), x, monitor), kFirstRows + 2 * n_distinct, random);
  }
  gather();
}

std::unique_ptr<exchange::Backend> WorkingSet::backend() const {
  return std::make_unique<exchange::DenseBackend>(*items_, model_.base(), model_.objective(*items_));
}

Counts WorkingSet::expand(const Counts& counts) const {
  Counts z = model_.limits().least;
  for (Index k = 0; k < std::ssize(counts); ++k) z[members_[k]] += counts[k];
  return z;
}

double WorkingSet::confirm(const Counts& counts, double value) const {
  if (model_.criterion() != Criterion::kG || is_whole_pool()) return value;
  const std::optional<Matrix> factor = whitener(items_->gram(as_weights(counts)));
  if (!factor) return kInfinity;
  return mapped_norms(model_.pool(), product(*factor, model_.map()), everything_, monitor_).maxCoeff();
}

bool WorkingSet::grow(const Counts& counts, Random& random) {
  if (is_whole_pool()) return false;
  const Index before = size();
  admit_best(items_->gram(as_weights(counts)), kLaterRows, random);
  if (size() > before) gather();
  return size() > before;
}

std::optional<Matrix> WorkingSet::whitener(const Matrix& added) const {
  Matrix factor = model_.base() + added;
  factor.diagonal() *= 1 + kRidge;
  if (!cholesky(factor)) return std::nullopt;
  invert_lower(factor);
  return factor;
}

void WorkingSet::admit_best(const Matrix& added, Index count, Random& random) {
  const std::optional<Matrix> factor = whitener(added);
  if (!factor) return;
  // For G the rows of greatest variance are both the ones to watch and the ones to add, as they are for D.
  const bool is_worst_case = model_.criterion() == Criterion::kG;
  const auto objective = is_worst_case ? exchange::determinant() : model_.objective(model_.pool());
  objective->evaluate(*factor);
  const auto [whitener, root] = objective->focus(*factor, random);
  if (whitener.size() == 0) return;
  Matrix map = product(whitener, model_.map());
  if (root.size() > 0) map = product(root, map, Op::kTransposed);
  Vector slopes = mapped_norms(model_.pool(), map, everything_, monitor_);
  if (is_worst_case) admit_largest(slopes, count);

  const exchange::Limits& limits = model_.limits();
  for (const Index i : everything_) {
    if (limits.least[i] == limits.most[i] || limits.costs[i] > limits.ceiling()) slopes[i] = 0;
  }
  const Vector costs = as_vector(limits.costs).cwiseMax(std::numeric_limits<double>::min());
  admit_largest(slopes.cwiseQuotient(costs), count);
  admit_largest(slopes, count / 2);
  // Under linear constraints a row of little gain may be the best of its kind, so a sample leans only partly on gain.
  if (limits.linear.size() > 0) {
    admit_largest(slopes.unaryExpr([&](double slope) { return slope / random.exponential(); }), count);
  }
}

void WorkingSet::admit_largest(const Vector& scores, Index count) {
  std::vector<Index> rows = support_of(scores);
  if (count < std::ssize(rows)) {
    std::ranges::nth_element(rows, rows.begin() + count, std::greater{}, [&](Index i) { return scores[i]; });
    rows.resize(count);
  }
  admit(rows);
}

void WorkingSet::admit(Indices rows) {
  for (const Index row : rows) {
    if (!is_member_[row]) members_.push_back(row);
    is_member_[row] = true;
  }
}

void WorkingSet::gather() {
  items_ = std::make_unique<Rows>(model_.pool().project(model_.map(), members_));
  limits_ = model_.limits().on_additions(members_);
}

}  // namespace specround::experiment
