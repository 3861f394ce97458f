#include "network/penalised_rows.hpp"

#include <cmath>
#include <utility>

namespace specround::network {
namespace {

// Factors on a row's penalty after a sweep that ends with it missed, and met. They balance when it
// is missed one time in five, so that the search works on both sides of a row that binds.
constexpr double kRaise = 1.2;
constexpr double kLower = 0.955;
constexpr double kLeastPenalty = 0.05;  // times the usual one
constexpr double kMostPenalty = 1e9;

}  // namespace

PenalisedRows::PenalisedRows(const Pool& pool, const NetworkRequirements& wanted) : columns_(pool.size()) {
  const LinearConstraints& linear = wanted.constraints;
  for (std::size_t row = 0; row < linear.lower.size(); ++row) {
    rows_.push_back({linear.lower[row], linear.upper[row]});
  }
  const int first_degree_row = static_cast<int>(rows_.size());
  for (const double limit : wanted.max_degree) rows_.push_back({-kInfinity, std::floor(limit)});

  std::vector<std::vector<double>> sizes(rows_.size());
  for (int edge = 0; edge < pool.size(); ++edge) {
    std::vector<Entry>& column = columns_[edge];
    if (first_degree_row > 0) {
      const int item = pool.original[edge];
      for (auto k = linear.starts[item]; k < linear.starts[item + 1]; ++k) {
        column.push_back({static_cast<int>(linear.rows[k]), linear.coefficients[k]});
      }
    }
    if (const auto [u, v] = pool.edges[edge]; !wanted.max_degree.empty() && u != v) {
      column.insert(column.end(), {{first_degree_row + u, 1}, {first_degree_row + v, 1}});
    }
    for (const auto [row, value] : column) {
      if (value != 0) sizes[row].push_back(std::abs(value));
    }
  }

  for (std::size_t row = 0; row < rows_.size(); ++row) {
    if (sizes[row].empty()) continue;
    const auto median = sizes[row].begin() + (std::ssize(sizes[row]) / 2);
    std::ranges::nth_element(sizes[row], median);
    rows_[row].scale = 1 / *median;
  }
  shift_.resize(rows_.size());
}

std::vector<RowLevel> PenalisedRows::levels(const Selection& z) const {
  std::vector<RowLevel> levels(rows_.size());
  for (std::size_t edge = 0; edge < z.size(); ++edge) {
    if (!z[edge]) continue;
    for (const auto [row, value] : columns_[edge]) levels[row].add(value, 1);
  }
  return levels;
}

double PenalisedRows::violation(const Selection& z) const {
  const std::vector<RowLevel> level = levels(z);
  double total = 0;
  for (std::size_t row = 0; row < rows_.size(); ++row) total += rows_[row].miss(level[row]);
  return total;
}

bool PenalisedRows::attainable(const Selection& least, const Selection& most) const {
  if (rows_.empty()) return true;
  std::vector<RowLevel> low = levels(least);
  std::vector<RowLevel> high = low;
  for (std::size_t edge = 0; edge < least.size(); ++edge) {
    if (least[edge] == most[edge]) continue;
    for (const auto [row, value] : columns_[edge]) (value < 0 ? low : high)[row].add(value, 1);
  }
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    if (low[row].excess(-kInfinity, rows_[row].upper) > 0 || high[row].excess(rows_[row].lower, kInfinity) < 0)
      return false;
  }
  return true;
}

void PenalisedRows::follow(const Selection& z, double penalty) {
  for (Row& row : rows_) row.sum = {}, row.penalty = penalty;
  for (std::size_t edge = 0; edge < z.size(); ++edge) {
    if (!z[edge]) continue;
    for (const auto [row, value] : columns_[edge]) rows_[row].sum.add(value, 1);
  }
  n_missed_ = static_cast<int>(std::ranges::count_if(rows_, &Row::missed));
  relief_ = usual_penalty_ = penalty;
}

double PenalisedRows::violation() const {
  double total = 0;
  if (met()) return total;
  for (const Row& row : rows_) total += row.miss();
  return total;
}

double PenalisedRows::price(const Flips& move) {
  if (rows_.empty()) return 0;
  for (const auto [edge, sign] : move) {
    for (const auto [row, value] : columns_[edge]) shift_[row].add(value, sign);
  }
  double change = 0;
  for (const Flips::Flip flip : move) {
    for (const Entry entry : columns_[flip.edge]) {
      const Row& row = rows_[entry.row];
      const RowLevel shift = std::exchange(shift_[entry.row], {});
      if (shift.value != 0) change += row.penalty * (row.miss(row.sum.level() + shift) - row.miss());
    }
  }
  return change;
}

void PenalisedRows::apply(const Flips& move) {
  for (const auto [edge, sign] : move) {
    for (const Entry entry : columns_[edge]) {
      Row& row = rows_[entry.row];
      n_missed_ -= row.missed();
      row.sum.add(entry.value, sign);
      n_missed_ += row.missed();
    }
  }
}

void PenalisedRows::adapt_penalties() {
  relief_ = 0;
  for (Row& row : rows_) {
    row.penalty = std::clamp(row.penalty * (row.missed() ? kRaise : kLower), kLeastPenalty * usual_penalty_,
                             kMostPenalty * usual_penalty_);
    if (row.missed()) relief_ = std::max(relief_, row.penalty * std::min(row.miss(), 1.0));
  }
}

}  // namespace specround::network
