// Conjugate gradients on eight right-hand sides, which lie side by side in vector registers.
//
// With the preconditioner F D F^T, the residual is kept as F^-1 r. An iteration is then three passes over memory.
#include <algorithm>

#include "linalg/approximate_factor.hpp"
#include "support/vectorise.hpp"

namespace specround {
namespace {

using Octet = ApproximateFactor::Lanes;
using Triangle = ApproximateFactor::Triangle;
constexpr Index kOctet = ApproximateFactor::kBlock;

/// About ten iterations gain three digits, so a solve that takes this many has met rounding error.
constexpr int kMostIterations = 400;

/// currents = L p. Returns p^T L p as a sum over the edges, in which nothing cancels.
SPECROUND_VECTORISED Octet apply_laplacian(const Triangle& weights, const Octet* p, Octet* currents) {
  Octet energy{};
  for (Index c = std::ssize(weights.starts) - 2; c >= 0; --c) {
    const Octet own = p[c];
    Octet sum{};
    for (Index q = weights.starts[c]; q < weights.starts[c + 1]; ++q) {
      const Octet& other = p[weights.rows[q]];
      Octet& target = currents[weights.rows[q]];
      const double weight = weights.values[q];
#pragma omp simd
      for (Index k = 0; k < kOctet; ++k) {
        const double drop = own[k] - other[k];
        sum[k] += weight * drop;
        target[k] -= weight * drop;
        energy[k] += weight * drop * drop;
      }
    }
    currents[c] = sum;
  }
  return energy;
}

/// residual -= step F^-1 loads, which spoils the loads. Returns residual^T D^-1 residual.
SPECROUND_VECTORISED Octet pass_forward(const Triangle& shares, const double* inverse_pivots, Octet step, Octet* loads,
                                        Octet* residual) {
  Octet size{};
  for (Index c = 0; c + 1 < std::ssize(shares.starts); ++c) {
    const Octet load = loads[c];
    for (Index q = shares.starts[c]; q < shares.starts[c + 1]; ++q) {
      Octet& target = loads[shares.rows[q]];
      const double share = shares.values[q];
#pragma omp simd
      for (Index k = 0; k < kOctet; ++k) target[k] += share * load[k];
    }
    const double inverse = inverse_pivots[c];
#pragma omp simd
    for (Index k = 0; k < kOctet; ++k) {
      residual[c][k] -= step[k] * load[k];
      size[k] += inverse * residual[c][k] * residual[c][k];
    }
  }
  return size;
}

/// solution += step p, and then p = F^-T D^-1 residual + keep p.
SPECROUND_VECTORISED void pass_back(const Triangle& shares, const double* inverse_pivots, const Octet* residual,
                                    Octet step, Octet keep, Octet* work, Octet* p, Octet* solution) {
  for (Index c = std::ssize(shares.starts) - 2; c >= 0; --c) {
    Octet sum;
    const double inverse = inverse_pivots[c];
#pragma omp simd
    for (Index k = 0; k < kOctet; ++k) sum[k] = inverse * residual[c][k];
    for (Index q = shares.starts[c]; q < shares.starts[c + 1]; ++q) {
      const Octet& source = work[shares.rows[q]];
      const double share = shares.values[q];
#pragma omp simd
      for (Index k = 0; k < kOctet; ++k) sum[k] += share * source[k];
    }
#pragma omp simd
    for (Index k = 0; k < kOctet; ++k) {
      work[c][k] = sum[k];
      solution[c][k] += step[k] * p[c][k];
      p[c][k] = sum[k] + (keep[k] * p[c][k]);
    }
  }
}

/// solution += step p.
SPECROUND_VECTORISED void advance(Index n, Octet step, const Octet* p, Octet* solution) {
  for (Index c = 0; c < n; ++c) {
#pragma omp simd
    for (Index k = 0; k < kOctet; ++k) solution[c][k] += step[k] * p[c][k];
  }
}

double quotient_or_zero(double numerator, double denominator) { return denominator > 0 ? numerator / denominator : 0; }

}  // namespace

void ApproximateFactor::pack(ConstMatrixRef columns, AlignedVector<Lanes>& lanes) const {
  lanes.resize(position_.size());
  for (Index v = 0; v < columns.rows(); ++v) {
    for (Index k = 0; k < kOctet; ++k) lanes[position_[v]][k] = k < columns.cols() ? columns(v, k) : 0.0;
  }
}

void ApproximateFactor::unpack(const AlignedVector<Lanes>& lanes, MatrixRef columns) const {
  for (Index v = 0; v < columns.rows(); ++v) {
    for (Index k = 0; k < columns.cols(); ++k) columns(v, k) = lanes[position_[v]][k];
  }
}

void ApproximateFactor::multiply(MatrixRef x) {
  work_.resize(position_.size());
  for (Index first = 0; first < x.cols(); first += kOctet) {
    auto columns = x.middleCols(first, std::min(kOctet, x.cols() - first));
    pack(columns, direction_);
    apply_laplacian(laplacian_, direction_.data(), work_.data());
    unpack(work_, columns);
  }
}

bool ApproximateFactor::solve(ConstMatrixRef loads, MatrixRef potentials, double tolerance) {
  bool has_converged = true;
  for (Index first = 0; first < loads.cols(); first += kOctet) {
    const Index count = std::min(kOctet, loads.cols() - first);
    pack(loads.middleCols(first, count), work_);
    pack(potentials.middleCols(first, count), direction_);
    has_converged = iterate(tolerance) && has_converged;
    unpack(solution_, potentials.middleCols(first, count));
  }
  return has_converged;
}

// The guess serves as a direction before the first, to which the others need not be conjugate.
bool ApproximateFactor::iterate(double tolerance) {
  const double* inverse_pivots = inverse_pivots_.data();
  Lanes slope{};  // r^T p.
  for (std::size_t c = 0; c < work_.size(); ++c) {
    for (Index k = 0; k < kOctet; ++k) slope[k] += work_[c][k] * direction_[c][k];
  }
  solution_.assign(work_.size(), {});
  residual_.assign(work_.size(), {});
  Lanes step;
  step.fill(-1);
  pass_forward(shares_, inverse_pivots, step, work_.data(), residual_.data());

  Lanes energy{};  // Of the solution.
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    poll_();
    const Lanes curvature = apply_laplacian(laplacian_, direction_.data(), work_.data());
    for (Index k = 0; k < kOctet; ++k) step[k] = quotient_or_zero(slope[k], curvature[k]);
    const Lanes size = pass_forward(shares_, inverse_pivots, step, work_.data(), residual_.data());
    Lanes keep{};
    bool is_done = iteration > 0;
    for (Index k = 0; k < kOctet; ++k) {
      energy[k] += step[k] * slope[k];
      if (iteration > 0) keep[k] = quotient_or_zero(size[k], slope[k]);
      is_done = is_done && size[k] <= tolerance * tolerance * energy[k];
    }
    if (is_done) {
      advance(std::ssize(solution_), step, direction_.data(), solution_.data());
      return true;
    }
    slope = size;
    pass_back(shares_, inverse_pivots, residual_.data(), step, keep, work_.data(), direction_.data(), solution_.data());
  }
  return false;
}

}  // namespace specround
