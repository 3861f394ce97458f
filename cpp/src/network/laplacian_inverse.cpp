#include "network/laplacian_inverse.hpp"

#include <algorithm>

#include "linalg/dense.hpp"

namespace specround::network {
namespace {

// An update with pivot d cancels about as many digits as max(d, 1 / d) has. Once five are gone, start afresh.
constexpr double kGreatestErrorGrowth = 1e5;

}  // namespace

void add_laplacian(const Pool& pool, const Selection& z, Matrix& matrix) {
  for (int edge = 0; edge < pool.size(); ++edge) {
    if (!z[edge]) continue;
    const auto [u, v] = pool.edges[edge];
    const double weight = pool.weights[edge];
    matrix(u, u) += weight;
    matrix(v, v) += weight;
    matrix(u, v) -= weight;
    matrix(v, u) -= weight;
  }
}

bool LaplacianInverse::reset(const Selection& z, Matrix offset) {
  inverse_ = std::move(offset);
  add_laplacian(pool_, z, inverse_);
  columns_.resize(pool_.n_nodes, Flips::kCapacity);
  error_growth_ = 0;
  return invert_definite(inverse_).has_value();
}

double LaplacianInverse::stage(const Flips& move) {
  update_.clear();
  double ratio = 1, least = kInfinity, greatest = 0;
  for (const int sign : {+1, -1}) {
    for (const Flips::Flip flip : move) {
      if (flip.sign != sign) continue;
      const auto [u, v] = pool_.edges[flip.edge];
      const double pivot = update_.append(u, v, sign * pool_.weights[flip.edge]);
      if (!(pivot > 0)) return 0;
      ratio *= pivot;
      least = std::min(least, pivot);
      greatest = std::max(greatest, pivot);
    }
  }
  staged_growth_ = greatest + (1 / least);
  return ratio;
}

bool LaplacianInverse::commit() {
  error_growth_ += staged_growth_;
  if (error_growth_ > kGreatestErrorGrowth) return false;
  update_.subtract(columns_, inverse_);
  return true;
}

}  // namespace specround::network
