#include "linalg/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "linalg/rank_one.hpp"

namespace specround {
namespace {

// The barrier is in place when a Newton step would change G by less than this share.
constexpr double kBarrierTolerance = 1e-7;
// Or when the shift has no digits left for the step.
constexpr double kUlps = 4 * std::numeric_limits<double>::epsilon();
// From so near, the next Newton step is within that tolerance, and the traces follow it by their Taylor series.
constexpr double kLastStep = 3e-4;
constexpr int kMaxNewtonSteps = 100;
// A diagonal entry this near the shift, in units of the least gap 1 / alpha, would cancel about eight digits in tr G^2.
constexpr double kNearPole = 1e-2;
// How far below the spectrum the reference has its origin, in the same units.
constexpr double kOriginGap = 3;

}  // namespace

Spectrum::Spectrum(Matrix z, ConstMatrixRef map, double alpha, Index max_pending)
    : z_{.diagonal = Vector(z.rows()), .columns = Matrix(z.rows(), max_pending), .signs = Vector(max_pending)},
      resolvent_(z_),
      map_(map),
      alpha_(alpha) {
  rotate(eigenpairs(std::move(z)));
  place_barrier();
}

Index Spectrum::best_max_pending(Index dimension) {
  // A decomposition costs n^3 / r a move and the pending vectors n r^2, so the best r grows as n^(2/3).
  constexpr Index kLargestExplicit = 32;
  constexpr double kScale = 1.3;
  if (dimension <= kLargestExplicit) return 0;
  return std::lround(kScale * std::cbrt(static_cast<double>(dimension * dimension)));
}

void Spectrum::update(ConstVectorRef y, double sign) {
  if (z_.capacity() == 0) {
    rotate(rank_one_eigenpairs(z_.diagonal, y, sign));
    return;
  }
  z_.append(y, sign);
  if (sign < 0) removed_ += reference_.dot(y.cwiseAbs2());
  if (z_.rank == z_.capacity()) {
    refresh();
  } else {
    resolvent_.take_last_column();
  }
}

void Spectrum::place_barrier() {
  if (converge()) return;
  refresh();
  if (!converge()) throw std::runtime_error("the barrier of the swap process could not be placed");
}

bool Spectrum::reaches(double threshold) {
  if (z_.rank > 0) {
    // The largest eigenvalue of G is at least tr G^3 / tr G^2, which settles most calls for nothing.
    const Traces& traces = resolvent_.traces();
    if (resolvent_.shift() + (traces.second / traces.third) < threshold) return false;
    if (!resolvent_.is_below_spectrum(threshold) && (z_.diagonal.array() != threshold).all()) return false;
    refresh();
    place_barrier();
  }
  return z_.diagonal[0] >= threshold;
}

double Spectrum::norm_bound() const {
  if (z_.rank == 0) return 1 / (z_.diagonal[0] - resolvent_.shift());
  // The margin covers the error of a trace that followed the last Newton step by its series.
  return (1 + (2 * kLastStep)) * std::cbrt(resolvent_.traces().third);
}

// With the gap g = 1 / norm_bound and the origin o, Z - b I >= g / (g + b - o) (Z - o I) since Z - b I >= g I; and
// Z - o I >= (1 - removed) H^-1.
double Spectrum::reference_factor() const {
  if (removed_ >= 1) return kInfinity;
  return ((1 / norm_bound()) + std::max(resolvent_.shift() - origin_, 0.0)) / (1 - removed_);
}

void Spectrum::refresh() { rotate(eigenpairs(z_.dense())); }

// Adopts an eigenbasis given in the present coordinates, and puts the shift at the highest place that the barrier can
// have.
void Spectrum::rotate(const Eigenpairs& pairs) {
  z_.diagonal = pairs.values;
  z_.rank = 0;
  map_ = product(pairs.vectors, map_, Op::kTransposed);
  ++epoch_;
  origin_ = z_.diagonal[0] - (kOriginGap / alpha_);
  reference_ = (z_.diagonal.array() - origin_).inverse();
  removed_ = 0;
  if (!resolvent_.move_to(z_.diagonal[0] - (1 / alpha_))) throw std::runtime_error("the spectrum is not finite");
}

// Newton's method on (tr G^2)^(-1/2) = 1 / alpha. The left side is concave in the shift, so the steps descend to the
// root from above; from below they overshoot, and are kept short of the spectrum.
bool Spectrum::converge() {
  for (int n_steps = 0; n_steps < kMaxNewtonSteps; ++n_steps) {
    const auto [first, second, third] = resolvent_.traces();
    if (!(second > 0 && third > 0)) return false;
    const double least_gap = 1 / std::cbrt(third);
    const double step = std::min(second / third * (1 - (std::sqrt(second) / alpha_)), 0.9 * least_gap);
    const double shift = resolvent_.shift() + step;
    if (std::abs(step) <= std::max(kBarrierTolerance * least_gap, kUlps * std::abs(shift))) return true;
    if (std::abs(step) <= kLastStep * least_gap && resolvent_.nudge_to(shift)) return true;
    if (!lift_poles_near(shift) || !resolvent_.move_to(shift)) return false;
  }
  return false;
}

// As the spectrum rises, the shift passes the old eigenvalues. One that it would land on is raised out of the way, and
// a pending vector takes the difference back. False if there is no room for that.
bool Spectrum::lift_poles_near(double shift) {
  if (z_.rank == 0) return true;
  for (Index k = 0; k < z_.diagonal.size(); ++k) {
    if (std::abs(z_.diagonal[k] - shift) * alpha_ > kNearPole) continue;
    if (z_.rank + 1 == z_.capacity()) return false;
    z_.diagonal[k] += 1;
    z_.append(Vector::Unit(z_.diagonal.size(), k), -1);
  }
  return true;
}

}  // namespace specround
