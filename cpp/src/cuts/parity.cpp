// A sum of rows gives a violated cut if its right side is odd and it weighs less than 1: a row weighs its slack, and an
// odd column the distance from x to the bound that evens it. Gaussian elimination modulo 2, heaviest first, clears the
// heavy terms from all sums but one each (Koster, Zymolka and Kutschka).
#include "cuts/parity.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>

#include "support/random.hpp"

namespace specround::cuts {
namespace {

// A term lighter than the first is noise, and a sum heavier than the second gives too shallow a cut.
constexpr double kWeightless = 1e-6;
constexpr double kHeaviestSum = 0.9;
// The elimination is repeated with the weights disturbed by up to this share.
constexpr int kEliminations = 4;
constexpr double kDisturbance = 0.6;
// So many times as many sums are turned into cuts as are wanted.
constexpr std::size_t kSpareSums = 4;
// A cut is passed over if the cosine of its angle to a deeper one is above this.
constexpr double kMostAlike = 0.9;
// Cuts made from cuts could grow without end, and become as hard to solve with as they are weak.
constexpr double kLargestCoefficient = 8;

bool is_odd(double whole) { return (static_cast<std::int64_t>(whole) & 1) != 0; }

/// A sum modulo 2, with a bit for each term: the fractional columns, then the rows in it, then the right side.
class Bits {
 public:
  explicit Bits(std::size_t size) : words_((size + 63) / 64) {}

  void flip(std::size_t bit) { words_[bit / 64] ^= std::uint64_t{1} << (bit % 64); }
  [[nodiscard]] bool has(std::size_t bit) const { return (words_[bit / 64] >> (bit % 64) & 1) != 0; }
  void add(const Bits& other) {
    for (std::size_t k = 0; k < words_.size(); ++k) words_[k] ^= other.words_[k];
  }
  /// Calls `visit` with each bit that is set, while that returns true.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t k = 0; k < words_.size(); ++k) {
      for (std::uint64_t word = words_[k]; word != 0; word &= word - 1) {
        if (!visit(static_cast<int>(64 * k) + std::countr_zero(word))) return;
      }
    }
  }
  auto operator<=>(const Bits&) const = default;

 private:
  std::vector<std::uint64_t> words_;
};

struct ParityCut {
  std::vector<std::pair<int, double>> entries;
  double need = 0;
  double norm = 0;
  double depth = 0;
};

class ParitySearch {
 public:
  ParitySearch(const WholeRows& rows, std::span<const double> x) : rows_(rows), x_(x), dense_(x.size()) {
    std::vector<int> term_of(x.size(), -1);
    for (int column = 0; column < std::ssize(x); ++column) {
      const double weight = std::min(x[column], 1 - x[column]);
      if (weight > kWeightless) term_of[column] = add_term(column, weight);
    }
    n_columns_ = n_terms();
    for (int row = 0; row < std::ssize(rows.needs); ++row) {
      double slack = -rows.needs[row];
      for (int k = rows.starts[row]; k < rows.starts[row + 1]; ++k) slack += rows.values[k] * x[rows.columns[k]];
      if (slack < kHeaviestSum) add_term(row, std::max(slack, 0.0));
    }
    for (int term = n_columns_; term < n_terms(); ++term) {
      const int row = sources_[term];
      Bits& sum = sums_.emplace_back(n_terms() + 1);
      sum.flip(term);
      if (is_odd(rows.needs[row])) sum.flip(n_terms());
      for (int k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
        const int column = rows.columns[k];
        if (!is_odd(rows.values[k])) continue;
        if (term_of[column] >= 0) sum.flip(term_of[column]);
        if (is_high(column)) sum.flip(n_terms());
      }
    }
  }

  void eliminate(double disturbance, Random& random, Monitor& monitor) {
    std::vector<std::pair<double, int>> order;
    for (int term = 0; term < n_terms(); ++term) {
      if (weights_[term] > kWeightless)
        order.emplace_back(weights_[term] * (1 - (disturbance * random.uniform())), term);
    }
    std::ranges::sort(order, std::greater{});
    std::vector<Bits> sums = sums_;
    std::size_t n_pivots = 0;
    for (const auto& entry : order) {
      const int term = entry.second;
      // The first that will do is the simplest, since later rows are made from earlier ones.
      const auto first_unused = sums.begin() + static_cast<Index>(n_pivots);
      const auto pivot = std::find_if(first_unused, sums.end(), [term](const Bits& sum) { return sum.has(term); });
      if (pivot == sums.end()) continue;
      if (monitor.should_stop()) return;
      std::rotate(first_unused, pivot, pivot + 1);
      for (Bits& sum : sums) {
        if (&sum != &*first_unused && sum.has(term)) sum.add(*first_unused);
      }
      ++n_pivots;
    }
    for (const Bits& sum : sums) note(sum);
  }

  WholeRows deepest_cuts(std::size_t most) {
    std::vector<std::pair<double, const Bits*>> lightest;
    lightest.reserve(found_.size());
    for (const auto& [sum, note] : found_) lightest.emplace_back(note.rank, &sum);
    std::ranges::stable_sort(lightest, {}, [](const auto& entry) { return entry.first; });
    lightest.resize(std::min(lightest.size(), kSpareSums * most));
    std::vector<ParityCut> cuts;
    for (const auto& [rank, sum] : lightest) {
      if (ParityCut cut = make_cut(*sum); cut.depth > 0) cuts.push_back(std::move(cut));
    }
    std::ranges::stable_sort(cuts, std::greater{}, &ParityCut::depth);

    WholeRows chosen;
    for (auto cut = cuts.begin(); cut != cuts.end() && chosen.needs.size() < most; ++cut) {
      for (const auto& [column, value] : cut->entries) chosen.columns.push_back(column), chosen.values.push_back(value);
      chosen.starts.push_back(static_cast<int>(chosen.columns.size()));
      chosen.needs.push_back(cut->need);
      for (const auto& [column, value] : cut->entries) dense_[column] = value / cut->norm;
      cuts.erase(std::remove_if(cut + 1, cuts.end(), [&](const ParityCut& other) { return is_like_dense(other); }),
                 cuts.end());
      for (const auto& [column, value] : cut->entries) dense_[column] = 0;
    }
    return chosen;
  }

 private:
  struct Note {
    double rank;  ///< A guess at the cut's depth, negated.
    int swapped;  ///< The column that is evened by its farther bound, to make the right side odd; or -1.
  };

  [[nodiscard]] int n_terms() const { return static_cast<int>(weights_.size()); }
  [[nodiscard]] bool is_high(int column) const { return x_[column] > 0.5; }

  int add_term(int source, double weight) {
    sources_.push_back(source);
    weights_.push_back(weight);
    return n_terms() - 1;
  }

  void note(const Bits& sum) {
    double weight = 0;
    double size = 0;
    int heaviest = -1;
    sum.for_each([&](int term) {
      if (term == n_terms()) return false;
      weight += weights_[term];
      if (term >= n_columns_) size += rows_.starts[sources_[term] + 1] - rows_.starts[sources_[term]];
      if (term < n_columns_ && (heaviest < 0 || weights_[term] > weights_[heaviest])) heaviest = term;
      return weight < kHeaviestSum;
    });
    const bool is_even = !sum.has(n_terms());
    if (is_even) weight += heaviest < 0 ? 1 : 1 - (2 * weights_[heaviest]);
    if (weight >= kHeaviestSum) return;
    found_.try_emplace(sum,
                       Note{.rank = (weight - 1) / std::sqrt(size + 1), .swapped = is_even ? sources_[heaviest] : -1});
  }

  /// The cut holds whichever rows and bounds go into it, since it is computed from them alone, and exactly.
  ParityCut make_cut(const Bits& sum) {
    double need = 0;
    sum.for_each([&](int term) {
      if (term < n_columns_ || term == n_terms()) return true;
      const int row = sources_[term];
      need += rows_.needs[row];
      for (int k = rows_.starts[row]; k < rows_.starts[row + 1]; ++k) dense_[rows_.columns[k]] += rows_.values[k];
      return true;
    });
    const int swapped = found_.at(sum).swapped;
    ParityCut cut;
    double level = 0;
    double largest = 0;
    for (int column = 0; column < std::ssize(dense_); ++column) {
      if (dense_[column] == 0) continue;
      double value = std::exchange(dense_[column], 0);
      if (is_odd(value) && is_high(column) != (column == swapped)) --value, --need;
      value = std::ceil(value / 2);
      if (value != 0) cut.entries.emplace_back(column, value);
      level += value * x_[column];
      cut.norm += value * value;
      largest = std::max(largest, std::abs(value));
    }
    cut.need = std::ceil(need / 2);
    cut.norm = std::sqrt(std::max(cut.norm, 1.0));
    if (largest <= kLargestCoefficient && cut.need - level > kWeightless) cut.depth = (cut.need - level) / cut.norm;
    return cut;
  }

  [[nodiscard]] bool is_like_dense(const ParityCut& cut) const {
    double product = 0;
    for (const auto& [column, value] : cut.entries) product += value * dense_[column];
    return product > kMostAlike * cut.norm;
  }

  const WholeRows& rows_;
  std::span<const double> x_;
  std::vector<int> sources_;  // The column or row that each term is.
  std::vector<double> weights_;
  int n_columns_ = 0;
  std::vector<Bits> sums_;
  std::map<Bits, Note> found_;
  std::vector<double> dense_;  // Zero between uses.
};

}  // namespace

WholeRows parity_cuts(const WholeRows& rows, std::span<const double> x, int most, Monitor& monitor) {
  ParitySearch search(rows, x);
  Random random(monitor.seed());
  for (int k = 0; k < kEliminations; ++k) search.eliminate(k == 0 ? kWeightless : kDisturbance, random, monitor);
  return search.deepest_cuts(most);
}

}  // namespace specround::cuts
