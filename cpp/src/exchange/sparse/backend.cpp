#include "exchange/sparse/backend.hpp"

#include <cmath>

namespace specround::exchange {
namespace {

Eigen::Map<Vector> entries(std::span<double> row) { return {row.data(), std::ssize(row)}; }

}  // namespace

double SparseBackend::evaluate(const Counts& counts) {
  if (counts == counts_) return value_;
  counts_ = counts;
  std::vector<double> conductances(counts.size());
  for (Index e = 0; e < graph_.n_edges(); ++e) conductances[e] = counts[e] > 0 ? graph_.weight(e) : 0.0;
  value_ = objective_->evaluate(conductances);
  return value_;
}

bool SparseBackend::price(Random& random, PoolPrices& prices) {
  if (!objective_->linearise(random, surrogate_)) return false;
  if (is_trace() && !(surrogate_.trace > 0 && surrogate_.slopes.allFinite())) return false;
  prices.leverages.resize(graph_.n_edges());
  prices.slopes.resize(graph_.n_edges());
  for (Index e = 0; e < graph_.n_edges(); ++e) {
    prices.leverages[e] = graph_.weight(e) * surrogate_.resistances[e];
    prices.slopes[e] = is_trace() ? graph_.weight(e) * trace_scale() * surrogate_.slopes[e] : prices.leverages[e];
  }
  return true;
}

void SparseBackend::revise(std::vector<Index>& list, const PoolPrices& /*prices*/, Random& random) {
  windows_.extend(list, counts_, random);
}

void SparseBackend::open(std::span<const Index> list, Index n_held, PriceTable& table) {
  const Index size = std::ssize(list);
  list_.assign(list.begin(), list.end());
  // An edge that cannot be priced is listed as if it had no weight: it can still serve a linear row.
  roots_ = Vector::NullaryExpr(size, [&](Index slot) {
    return objective_->can_price(list_[slot]) ? std::sqrt(graph_.weight(list_[slot])) : 0.0;
  });
  changes_.clear();
  if (is_trace()) {
    table.reset_trace(size, static_cast<double>(graph_.n_nodes));
    entries(table.diagonal().q) = trace_scale() * roots_.cwiseAbs2().cwiseProduct(surrogate_.slopes(list_));
  } else {
    table.reset_determinant(size);
  }
  entries(table.diagonal().p) = roots_.cwiseAbs2().cwiseProduct(surrogate_.resistances(list_));
  // With nothing to remove the list is there to be filled from, and may be long: its rows wait until they are needed.
  if (n_held > 0) add_rows(0, size, table);
}

// Woodbury's identity, in terms of the rows that the table has kept up to date: after the changes s_k to the slots k,
// P[i, :] = P0[i, :] - sum_k s_k P0[i, k] P[k, :]. Differentiating it gives Q.
void SparseBackend::follow(Move move, PriceTable& table) {
  if (move.in != kNone && !table.has_row(move.in)) {
    add_rows(move.in, 1, table);
    const PriceTable::Row row = table.row_at(move.in);
    const Vector p = entries(row.p);
    const Vector q = entries(row.q);
    for (const auto [slot, sign] : changes_) {
      const PriceTable::Row changed = table.row_at(slot);
      entries(row.p) -= sign * p[slot] * entries(changed.p);
      if (is_trace()) entries(row.q) -= (sign * q[slot] * entries(changed.p)) + (sign * p[slot] * entries(changed.q));
    }
  }
  if (move.in != kNone) changes_.push_back({move.in, 1});
  if (move.out != kNone) changes_.push_back({move.out, -1});
}

/// Adds consecutive rows as they were when the table was opened.
void SparseBackend::add_rows(Index first, Index count, PriceTable& table) {
  objective_->kernels(list_, Indices(list_).subspan(first, count), p_, q_);
  for (Index k = 0; k < count; ++k) {
    const PriceTable::Row row = table.add_row(first + k);
    entries(row.p) = roots_[first + k] * p_.col(k).cwiseProduct(roots_);
    if (is_trace()) entries(row.q) = trace_scale() * roots_[first + k] * q_.col(k).cwiseProduct(roots_);
  }
}

}  // namespace specround::exchange
