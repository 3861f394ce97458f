// Limits on effective resistances. A *load* is a resistance over its limit, and the barriers are -log(1 - load)
// for the total resistance and for the most loaded pair.
#include <cmath>

#include "linalg/dense.hpp"
#include "network/laplacian_inverse.hpp"
#include "network/requirement.hpp"
#include "support/disjoint_sets.hpp"
#include "support/vectorise.hpp"

namespace specround::network {
namespace {

// Keeps the barrier finite at a load of exactly one, which is where round limits put the best network.
constexpr double kSoftening = 1e-3;
// So many pairs that were lately the most loaded are looked at before all others.
constexpr std::size_t kWatched = 24;
// A leak below this share of the largest weight would be lost to rounding.
constexpr double kLeastLeak = 1e-13;

double barrier(double load) { return load <= 1 + kWorkingTolerance ? -std::log(1 + kSoftening - load) : kInfinity; }

double between(const Matrix& inverse, Index u, Index v) { return inverse(u, u) + inverse(v, v) - (2 * inverse(u, v)); }

double total_of(const Matrix& inverse) {
  return (static_cast<double>(inverse.rows()) * inverse.trace()) - inverse.sum();
}

/// The sum of (y_u - y_v)^2 over all pairs.
SPECROUND_VECTORISED
double spread(const double* y, Index n) {
  double sum = 0;
  double squares = 0;
#pragma omp simd reduction(+ : sum, squares)
  for (Index u = 0; u < n; ++u) {
    sum += y[u];
    squares += y[u] * y[u];
  }
  return (static_cast<double>(n) * squares) - (sum * sum);
}

/// Fills in the resistances from v to all earlier vertices after the staged move, and returns the largest.
SPECROUND_VECTORISED
double resistances_from(const LaplacianInverse& inverse, int rank, const double* diagonal, Index v, double* out) {
  const double* column = &inverse.matrix()(0, v);
#pragma omp simd
  for (Index u = 0; u < v; ++u) out[u] = diagonal[u] + diagonal[v] - (2 * column[u]);
  for (int k = 0; k < rank; ++k) {
    const double* y = inverse.column(k);
    const double at_v = y[v];
    const double sign = inverse.sign(k);
#pragma omp simd
    for (Index u = 0; u < v; ++u) out[u] -= sign * (y[u] - at_v) * (y[u] - at_v);
  }
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (Index u = 0; u < v; ++u) largest = largest > out[u] ? largest : out[u];
  return largest;
}

class Resistance final : public Requirement {
 public:
  Resistance(const Pool& pool, const NetworkRequirements& wanted)
      : pool_(pool),
        wanted_(wanted),
        spans_(wanted.max_resistance < kInfinity || wanted.max_total_resistance < kInfinity),
        inverse_(pool),
        row_(pool.n_nodes) {}

  bool holds(const Selection& z) override {
    DisjointSets components(pool_.n_nodes);
    for (int edge = 0; edge < pool_.size(); ++edge) {
      if (z[edge] && pool_.weights[edge] > 0) components.unite(pool_.edges[edge].u, pool_.edges[edge].v);
    }
    const auto joined = [&](PairValue pair) { return components.find(pair.u) == components.find(pair.v); };
    if ((spans_ && components.count() > 1) || !std::ranges::all_of(wanted_.pair_resistance, joined)) return false;

    Matrix inverse = Matrix::Zero(pool_.n_nodes, pool_.n_nodes);
    add_laplacian(pool_, z, inverse);
    for (Index v = 0; v < pool_.n_nodes; ++v) {
      if (components.find(v) == v) inverse(v, v) += inverse(v, v) > 0 ? inverse(v, v) : 1;  // Grounds it.
    }
    if (!invert_definite(inverse)) return false;
    const auto within = [&](PairValue pair) {
      return between(inverse, pair.u, pair.v) <= pair.value * (1 + kTolerance);
    };
    for (Index v = 0; v < pool_.n_nodes && wanted_.max_resistance < kInfinity; ++v) {
      for (Index u = 0; u < v; ++u) {
        if (!within({u, v, wanted_.max_resistance})) return false;
      }
    }
    return std::ranges::all_of(wanted_.pair_resistance, within) &&
           total_of(inverse) <= wanted_.max_total_resistance * (1 + kTolerance);
  }

  bool follow(const Selection& z) override {
    if (!inverse_.reset(z, grounding())) return false;
    now_ = {total_of(inverse_.matrix()) / wanted_.max_total_resistance, worst_load(0)};
    return barrier(now_.total) + barrier(now_.pair) < kInfinity;
  }

  double estimate(const Flips& move) override {
    if (inverse_.stage(move) == 0) return kInfinity;
    inverse_.expand();
    next_ = {now_.total, 0};
    for (int k = 0; k < inverse_.rank() && wanted_.max_total_resistance < kInfinity; ++k) {
      next_.total -= spread(inverse_.column(k), pool_.n_nodes) * inverse_.sign(k) / wanted_.max_total_resistance;
    }
    for (const PairValue pair : watched_) next_.pair = std::max(next_.pair, load(pair, inverse_.rank()));
    return barrier(next_.total) - barrier(now_.total) + barrier(next_.pair) - barrier(now_.pair);
  }

  double refine(const Flips& /*move*/) override {
    const double estimated = barrier(next_.pair);
    next_.pair = worst_load(inverse_.rank());
    return barrier(next_.pair) - estimated;
  }

  bool apply(const Flips& /*move*/) override {
    now_ = next_;
    return inverse_.commit();
  }

 private:
  struct Loads {
    double total = 0;
    double pair = 0;
  };

  // One vertex is grounded. Where the network need not span, every vertex also leaks to the ground, so little that
  // no resistance within its limit changes by more than the working tolerance.
  [[nodiscard]] Matrix grounding() const {
    const double heaviest = std::ranges::max(pool_.weights);
    Matrix offset = Matrix::Zero(pool_.n_nodes, pool_.n_nodes);
    Index ground = 0;
    if (!spans_) {
      const PairValue loosest = std::ranges::max(wanted_.pair_resistance, {}, &PairValue::value);
      offset.diagonal().fill(std::max(kWorkingTolerance / (pool_.n_nodes * loosest.value), kLeastLeak * heaviest));
      ground = loosest.u;
    }
    offset(ground, ground) += heaviest;
    return offset;
  }

  /// After the first `rank` edges of the staged move.
  [[nodiscard]] double load(PairValue pair, int rank) const {
    double resistance = between(inverse_.matrix(), pair.u, pair.v);
    for (int k = 0; k < rank; ++k) {
      const double drop = inverse_.column(k)[pair.u] - inverse_.column(k)[pair.v];
      resistance -= drop * drop * inverse_.sign(k);
    }
    return resistance / pair.value;
  }

  /// The largest load of any pair, which is then watched.
  double worst_load(int rank) {
    double most = 0;
    PairValue worst;
    for (const PairValue pair : wanted_.pair_resistance) {
      if (const double found = load(pair, rank); found > most) most = found, worst = pair;
    }
    if (wanted_.max_resistance < kInfinity) {
      diagonal_ = inverse_.matrix().diagonal();
      for (Index v = pool_.n_nodes - 1; v > 0; --v) {
        const double largest = resistances_from(inverse_, rank, diagonal_.data(), v, row_.data());
        if (largest <= most * wanted_.max_resistance) continue;
        most = largest / wanted_.max_resistance;
        worst = {std::ranges::find(row_, largest) - row_.begin(), v, wanted_.max_resistance};
      }
    }
    if (most > 0) watch(worst);
    return most;
  }

  void watch(PairValue pair) {
    std::erase_if(watched_, [&](PairValue known) { return known.u == pair.u && known.v == pair.v; });
    if (watched_.size() == kWatched) watched_.erase(watched_.begin());
    watched_.push_back(pair);
  }

  const Pool& pool_;
  const NetworkRequirements& wanted_;
  bool spans_;
  LaplacianInverse inverse_;
  Loads now_;
  Loads next_;
  std::vector<PairValue> watched_;
  Vector diagonal_;
  std::vector<double> row_;
};

}  // namespace

std::unique_ptr<Requirement> resistance(const Pool& pool, const NetworkRequirements& wanted) {
  return std::make_unique<Resistance>(pool, wanted);
}

}  // namespace specround::network
