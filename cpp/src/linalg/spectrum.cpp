#include "linalg/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "linalg/rank_one.hpp"
#include "linalg/tearing.hpp"

namespace specround {
namespace {

// The anchor is at the barrier when a Newton step would change G by less than this share.
constexpr double kBarrierTolerance = 1e-7;
// Or when the shift has no digits left for the step.
constexpr double kUlps = 4 * std::numeric_limits<double>::epsilon();
// Or after this many steps from nearby, where each doubles the digits, so that only rounding error can be left.
constexpr int kMaxSharpenings = 8;
constexpr int kMaxNewtonSteps = 100;
// The barrier may stray from the anchor by this share of the anchor's distance from the spectrum. It must be below 1/2.
constexpr double kStray = 0.35;
// A rising barrier is overtaken by this share of its own distance, so that the anchor lasts longer.
constexpr double kLead = 0.2;
// A diagonal entry this near the shift, in units of the least gap 1 / alpha, would cancel about eight digits in tr G^2.
constexpr double kNearPole = 1e-2;
// How far below the spectrum tearing may take the diagonal, and how far below that the reference has its origin, in the
// same units.
constexpr double kTearingSlack = 0.25;
constexpr double kOriginGap = 1.5;
// A torn block has at least this many rows, and the couplings take at most one pending place in so many.
constexpr Index kLeastBlock = 32;
constexpr Index kPlacesPerCoupling = 12;

// An upper bound on the largest, u, of the positive numbers that have these power sums. By Cauchy and Schwarz the
// others have (t1 - u) (t3 - u^3) >= (t2 - u^2)^2. That is a concave cubic in u, so Newton's steps stay above its last
// root.
double bound_largest(const Traces& traces) {
  constexpr double kMargin = 1e-5;  // For the rounding error of the sums, to which a double root is sensitive.
  constexpr int kSteps = 3;
  const auto [t1, t2, t3] = traces;
  double u = std::cbrt(t3);
  for (int step = 0; step < kSteps; ++step) {
    const double slack = (kMargin * t1 * t3) + ((t1 - u) * (t3 - (u * u * u))) - std::pow(t2 - (u * u), 2);
    if (slack < 0) u += slack / (t3 - (4 * t2 * u) + (3 * t1 * u * u));
  }
  return u;
}

}  // namespace

Spectrum::Spectrum(Matrix z, ConstMatrixRef map, double alpha, Index max_pending, Monitor& monitor)
    : z_{.diagonal = Vector(z.rows()), .columns = Matrix(z.rows(), max_pending), .signs = Vector(max_pending)},
      resolvent_(z_, monitor),
      map_(map),
      alpha_(alpha),
      monitor_(monitor) {
  decompose(std::move(z));
  place_barrier();
}

Index Spectrum::best_max_pending(Index dimension) {
  // A new basis costs n^3 / r a move and the pending vectors n r^2, so the best r grows as n^(2/3).
  constexpr Index kLargestExplicit = 32;
  constexpr double kScale = 1.8;
  if (dimension <= kLargestExplicit) return 0;
  return std::lround(kScale * std::cbrt(static_cast<double>(dimension * dimension)));
}

void Spectrum::update(ConstVectorRef y, double sign) {
  n_sharpened_ = 0;
  if (z_.capacity() == 0) {
    rotate(rank_one_eigenpairs(z_.diagonal, y, sign));
    return;
  }
  z_.append(y, sign);
  if (sign < 0) note_removal();
  if (z_.rank == z_.capacity()) {
    decompose(z_.lower_triangle(monitor_));
  } else {
    resolvent_.take_last_column();
  }
}

void Spectrum::place_barrier() {
  if (approach_barrier()) return;
  rotate(eigenpairs(z_.lower_triangle(monitor_)));
  if (!approach_barrier()) throw std::runtime_error("the barrier of the swap process could not be placed");
}

bool Spectrum::sharpen() {
  const double resolution = std::max(kBarrierTolerance / anchor_norm_, kUlps * std::abs(resolvent_.shift()));
  if (std::abs(offset_.high) <= resolution || n_sharpened_ == kMaxSharpenings) return false;
  ++n_sharpened_;
  if (!move_anchor(offset_.high)) rotate(eigenpairs(z_.lower_triangle(monitor_)));
  place_barrier();
  return true;
}

bool Spectrum::reaches(double threshold) {
  if (z_.rank == 0) return z_.diagonal[0] >= threshold;
  // The largest eigenvalue of R is at least tr R^3 / tr R^2, which settles most calls for nothing.
  const Traces& traces = resolvent_.traces();
  if (resolvent_.shift() + (traces.second / traces.third) < threshold) return false;
  if (!resolvent_.is_below_spectrum(threshold) && (z_.diagonal.array() != threshold).all()) return false;
  Matrix shifted = z_.lower_triangle(monitor_);
  shifted.diagonal().array() -= threshold;
  return cholesky(shifted);
}

Enclosure Spectrum::form(ConstVectorRef y) {
  const Vector image = resolvent_.times(y);
  return enclose(y.dot(image), image.squaredNorm());
}

// Whatever y^T R^2 y is, it lies between 0 and y^T R y times the norm of R.
std::array<Enclosure, 4> Spectrum::rough_forms(const FourColumns& y) const {
  const double least = 1 / (1 - (std::min(offset_.low, 0.0) * anchor_norm_));
  const double most = 1 / (1 - (std::max(offset_.high, 0.0) * anchor_norm_));
  std::array<Enclosure, 4> forms{};
  const Eigen::Vector4d at_anchor = resolvent_.forms(y);
  std::transform(at_anchor.begin(), at_anchor.end(), forms.begin(),
                 [&](double form) { return Enclosure{.low = least * form, .high = most * form}; });
  return forms;
}

double Spectrum::norm_bound() const { return std::min(anchor_norm_ / (1 - (offset_.high * anchor_norm_)), alpha_); }

// With the gap g = 1 / norm_bound and the origin o, Z - b I >= g / (g + b - o) (Z - o I) since Z - b I >= g I; and
// Z - o I >= (1 - removed) H^-1.
double Spectrum::reference_factor() const {
  if (removed_ >= 1) return kInfinity;
  return ((1 / norm_bound()) + std::max(resolvent_.shift() + offset_.high - origin_, 0.0)) / (1 - removed_);
}

void Spectrum::note_removal() {
  const auto y = z_.columns.col(z_.rank - 1);
  const Vector image = reference_.cwiseProduct(y);
  double squares = (removed_ * removed_) + std::pow(y.dot(image), 2);
  for (const Index k : removals_) squares += 2 * std::pow(z_.columns.col(k).dot(image), 2);
  removed_ = std::sqrt(squares);
  removals_.push_back(z_.rank - 1);
}

// Adopts a new basis for Z, which is given in the present coordinates.
void Spectrum::decompose(Matrix z) {
  const Index n_blocks = std::min(z.rows() / kLeastBlock, 1 + (z_.capacity() / kPlacesPerCoupling));
  if (n_blocks <= 1) {
    rotate(eigenpairs(std::move(z)));
    return;
  }
  const auto [diagonal, couplings, least] = tear(std::move(z), n_blocks, kTearingSlack / alpha_, map_, monitor_);
  z_.diagonal = diagonal;
  z_.rank = 0;
  for (const auto& coupling : couplings.colwise()) z_.append(coupling, +1);
  begin_epoch(std::min(least, diagonal[0]));
}

void Spectrum::rotate(const Eigenpairs& pairs) {
  z_.diagonal = pairs.values;
  z_.rank = 0;
  map_ = product(pairs.vectors, map_, Op::kTransposed);
  begin_epoch(z_.diagonal[0]);
}

// The anchor starts at about the highest place that the barrier can have.
void Spectrum::begin_epoch(double least) {
  ++epoch_;
  origin_ = z_.diagonal[0] - (kOriginGap / alpha_);
  reference_ = (z_.diagonal.array() - origin_).inverse();
  removals_.clear();
  removed_ = 0;
  if (!resolvent_.move_to(least - (1 / alpha_))) throw std::runtime_error("the spectrum is not finite");
}

// Newton's method on (tr R^2)^(-1/2) = 1 / alpha, until the barrier is near. The left side is concave in the shift, so
// the steps descend to the root from above; from below they overshoot, and are kept short of the spectrum.
bool Spectrum::approach_barrier() {
  for (int n_steps = 0; n_steps < kMaxNewtonSteps; ++n_steps) {
    const Traces& traces = resolvent_.traces();
    if (!(traces.second > 0 && traces.third > 0)) return false;
    if (enclose_barrier()) return true;
    const double gap = 1 / anchor_norm_;
    const double lead = n_steps == 0 && offset_.high > 0 ? kLead * std::max(gap - offset_.high, 0.0) : 0;
    if (!move_anchor(std::min(offset_.high + lead, 0.9 * gap))) return false;
  }
  return false;
}

// At the offset d, an eigenvalue u of R becomes u / (1 - d u). So tr G^2 / tr R^2 is the mean of the convex function
// (1 - d u)^-2 under the weights u^2, for which u has the mean tr R^3 / tr R^2. Jensen's inequality then bounds d from
// above, by Newton's step, and the chord from 0 to the norm bounds it from below. False if the barrier has strayed.
bool Spectrum::enclose_barrier() {
  const auto [first, second, third] = resolvent_.traces();
  const double mean = third / second;
  const double shortfall = 1 - (std::sqrt(second) / alpha_);
  anchor_norm_ =
      std::max(z_.rank == 0 ? 1 / (z_.diagonal[0] - resolvent_.shift()) : bound_largest(resolvent_.traces()), mean);
  offset_.high = shortfall / mean;
  if (std::abs(offset_.high) * anchor_norm_ > kStray) return false;
  const double growth = 1 + (((alpha_ * alpha_ / second) - 1) * anchor_norm_ / mean);
  offset_.low = (1 - (1 / std::sqrt(growth))) / anchor_norm_;
  return true;
}

// The same two inequalities for 1 / (1 - d u), given a sum of c u and the sum of c u^2, with weights c >= 0.
Enclosure Spectrum::enclose(double first, double second) const {
  if (!(first > 0)) return {.low = 0, .high = 0};
  return {.low = first / (1 - (offset_.low * second / first)),
          .high = first + (offset_.high * second / (1 - (offset_.high * anchor_norm_)))};
}

// As the spectrum rises, the anchor passes the diagonal entries. One that it would land on is raised out of the way,
// and a pending vector takes the difference back. False, with the resolvent spoilt, if there is no room for that.
bool Spectrum::move_anchor(double step) {
  const double shift = resolvent_.shift() + step;
  for (Index k = 0; z_.rank > 0 && k < z_.diagonal.size(); ++k) {
    if (std::abs(z_.diagonal[k] - shift) * alpha_ > kNearPole) continue;
    if (z_.rank + 1 == z_.capacity()) return false;
    z_.diagonal[k] += 1;
    z_.append(Vector::Unit(z_.diagonal.size(), k), -1);
  }
  return resolvent_.move_to(shift);
}

}  // namespace specround
