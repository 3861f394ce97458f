#include "linalg/elimination.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "support/machine.hpp"

namespace specround {
namespace {

using Pattern = Eigen::SparseMatrix<float>;

/// How many times faster a multiply-add is in the dense tail than in a sparse column.
constexpr double kDenseSpeedup = 8.0;

/// Every solve visits the whole tail, however few of the sparse columns it needs, so a smaller one does not pay.
constexpr int kSmallestTail = 400;

/// The symmetric pattern in the given numbering, with the diagonal that Eigen's AMD expects.
Pattern pattern_of(std::span<const int> position, EdgeList ends) {
  std::vector<Eigen::Triplet<float>> entries;
  entries.reserve(position.size() + 2 * ends.size());
  for (const int i : position) entries.emplace_back(i, i, 1.0F);
  for (std::size_t e = 0; e < ends.size(); ++e) {
    entries.emplace_back(position[ends[e][0]], position[ends[e][1]], 1.0F);
    entries.emplace_back(position[ends[e][1]], position[ends[e][0]], 1.0F);
  }
  Pattern pattern(std::ssize(position), std::ssize(position));
  pattern.setFromTriplets(entries.begin(), entries.end());
  return pattern;
}

std::vector<int> minimum_degree_positions(int n, EdgeList ends) {
  std::vector<int> position(n);
  std::iota(position.begin(), position.end(), 0);
  if (n < 3) return position;
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern_of(position, ends).selfadjointView<Eigen::Lower>(), order);
  for (int j = 0; j < n; ++j) position[order.indices()[j]] = j;
  return position;
}

/// Calls visit(row, column), by ascending rows, for each entry of the factor below the diagonal in
/// the first `n_columns` columns, and returns the elimination tree of those columns. The entries of
/// a row are the tree's paths from that row's neighbours up to it.
template <class Visit>
std::vector<int> walk_fill(const Pattern& pattern, int n_columns, Visit visit) {
  const int n = static_cast<int>(pattern.cols());
  std::vector<int> parent(n, -1);
  std::vector<int> seen_by(n, -1);
  for (int i = 0; i < n; ++i) {
    const int end = std::min(i, n_columns);
    for (Pattern::InnerIterator entry(pattern, i); entry; ++entry) {
      for (int j = entry.index(); j < end && seen_by[j] != i; j = parent[j]) {
        seen_by[j] = i;
        if (parent[j] < 0) parent[j] = i;
        visit(i, j);
      }
    }
  }
  return parent;
}

/// The columns in the order in which a growing tail would take them last to first: by the longest
/// column in their subtree, so that every tail holds the ancestors of its members.
std::vector<int> by_density(std::vector<int> longest, const std::vector<int>& parent) {
  for (std::size_t j = 0; j < parent.size(); ++j) {
    if (parent[j] >= 0) longest[parent[j]] = std::max(longest[parent[j]], longest[j]);
  }
  std::vector<int> columns(parent.size());
  std::iota(columns.begin(), columns.end(), 0);
  std::ranges::stable_sort(columns, {}, [&](int j) { return longest[j]; });
  return columns;
}

double dense_work(double size) { return size * size * size / (6.0 * kDenseSpeedup); }

double sparse_work(double length) { return 0.5 * length * (length + 1.0); }

void require_work(double work, double most) {
  if (work > most) throw std::length_error("the Cholesky factor of the graph fills in too much");
}

int cheapest_tail(const std::vector<int>& columns, const std::vector<int>& lengths) {
  int best = 0;
  double best_saving = 0.0;
  double spared = 0.0;
  for (int size = 1; size <= std::ssize(columns); ++size) {
    spared += sparse_work(lengths[columns[columns.size() - size]]);
    if (size >= kSmallestTail && spared - dense_work(size) > best_saving) {
      best = size;
      best_saving = spared - dense_work(size);
    }
  }
  return best;
}

}  // namespace

Elimination::Elimination(Index n_vertices, EdgeList ends, const std::function<void()>& poll, int forced_tail,
                         double most_work)
    : n(static_cast<int>(n_vertices)), position(minimum_degree_positions(n, ends)) {
  poll();
  std::vector<int> lengths(n, 0);
  double all_sparse_work = 0.0;
  const std::vector<int> tree = walk_fill(pattern_of(position, ends), n, [&](int, int j) {
    all_sparse_work += ++lengths[j];
    require_work(all_sparse_work / kDenseSpeedup, most_work);
  });

  // Move the tail to the end. Children still precede their parents, so the fill is unchanged.
  std::vector<int> columns = by_density(lengths, tree);
  n_sparse = n - (forced_tail < 0 ? cheapest_tail(columns, lengths) : std::min(forced_tail, n));
  std::sort(columns.begin(), columns.begin() + n_sparse);
  std::sort(columns.begin() + n_sparse, columns.end());
  std::vector<int> moved(n);
  for (int j = 0; j < n; ++j) moved[columns[j]] = j;
  for (int& p : position) p = moved[p];

  double n_slots = 0.0;
  work_ = dense_work(n_dense()) + n + static_cast<double>(ends.size());
  for (int j = 0; j < n_sparse; ++j) {
    n_slots += lengths[columns[j]];
    work_ += sparse_work(lengths[columns[j]]);
  }
  require_work(work_, most_work);
  // The peak is selected inversion on dual numbers.
  require_memory(64.0 * n_slots + 40.0 * n_dense() * n_dense(), "the Cholesky factor of the graph");
  if (n_slots > std::numeric_limits<int>::max())
    throw std::length_error("the Cholesky factor of the graph has over 2^31 entries");

  poll();
  column_start.assign(n_sparse + 1, 0);
  for (int j = 0; j < n_sparse; ++j) column_start[j + 1] = column_start[j] + lengths[columns[j]];
  row_of.resize(column_start.back());
  std::vector<int> next = column_start;
  parent = walk_fill(pattern_of(position, ends), n_sparse, [&](int i, int j) { row_of[next[j]++] = i; });
  poll();
  index_rows();
  locate_edges(ends);
}

void Elimination::index_rows() {
  row_start_.assign(n + 1, 0);
  for (const int i : row_of) ++row_start_[i + 1];
  std::partial_sum(row_start_.begin(), row_start_.end(), row_start_.begin());
  row_entries_.resize(row_of.size());
  std::vector<int> next = row_start_;
  for (int j = 0; j < n_sparse; ++j) {
    for (int slot = column_start[j]; slot < column_start[j + 1]; ++slot) {
      row_entries_[next[row_of[slot]]++] = {j, slot};
    }
  }
}

void Elimination::locate_edges(EdgeList ends) {
  edges.reserve(ends.size());
  for (std::size_t e = 0; e < ends.size(); ++e) {
    const auto [j, i] = std::minmax(position[ends[e][0]], position[ends[e][1]]);
    int slot = -1;
    if (j != i && j < n_sparse) {
      const auto first = row_of.begin();
      slot = static_cast<int>(std::lower_bound(first + column_start[j], first + column_start[j + 1], i) - first);
    }
    edges.push_back({j, i, slot});
  }
}

}  // namespace specround
