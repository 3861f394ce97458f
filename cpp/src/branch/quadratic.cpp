#include "branch/quadratic.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "support/vectorise.hpp"

namespace specround::branch {
namespace {

// A row is this much stiffer than its items would be if K were diagonal.
constexpr double kStiffness = 4;
// The sweeps end when one moves this share of what the first did, or after so many.
constexpr double kSettled = 0.1;
constexpr int kMostSweeps = 20;

// Moves each coordinate in turn to its best place. Returns twice the gain, or less where a bound was met.
SPECROUND_VECTORISED
double sweep(Index size, const double* kernel, const double* flexibilities, const double* least, const double* most,
             double* __restrict d, double* __restrict forces) {
  double moved = 0;
  for (Index j = 0; j < size; ++j, kernel += size) {
    const double next = std::min(std::max(d[j] + (forces[j] * flexibilities[j]), least[j]), most[j]);
    const double change = next - d[j];
    if (change == 0) continue;
    d[j] = next;
    moved += change * change * kernel[j];
    for (Index i = 0; i < size; ++i) forces[i] -= change * kernel[i];
  }
  return moved;
}

}  // namespace

void Quadratic::prepare(Step& step) {
  // An item without curvature goes straight to a bound, and must not make its rows infinitely soft.
  constexpr double kLeastCurvature = 1e-3;
  kernel.diagonal().array() += std::numeric_limits<double>::min();
  const double typical = kernel.diagonal().dot(slopes) / std::max(slopes.sum(), std::numeric_limits<double>::min());
  flexibilities_ = kernel.diagonal().cwiseMax(kLeastCurvature * typical).cwiseInverse();
  penalties_.resize(rows.cols());
  for (Index r = 0; r < rows.cols(); ++r) {
    const double softness = rows.col(r).cwiseAbs2().dot(flexibilities_);
    penalties_[r] = softness > 0 ? kStiffness / softness : 0;
  }
  gemm(rows * penalties_.asDiagonal(), Op::kPlain, rows, Op::kTransposed, kernel, 1, 1);
  flexibilities_ = kernel.diagonal().cwiseInverse();
  step.d.setZero(slopes.size());
  step.forces = slopes;
  step.pressures.setZero(rows.cols());
  update_multipliers(step);
}

// A pressure is y - penalty s, where s is the total that the row is drawn to. The kernel has the rest of the term.
double Quadratic::update_multipliers(Step& step) const {
  double moved = 0;
  for (Index r = 0; r < rows.cols(); ++r) {
    if (penalties_[r] == 0) continue;
    const double total = rows.col(r).dot(step.d);
    const double aim = std::clamp(total + (step.multipliers[r] / penalties_[r]), lower[r], upper[r]);
    const double change = penalties_[r] * (total - aim);
    step.multipliers[r] += change;
    const double pressure = step.multipliers[r] - (penalties_[r] * aim);
    step.forces -= (pressure - std::exchange(step.pressures[r], pressure)) * rows.col(r);
    moved += change * (total - aim);
  }
  return moved;
}

void Quadratic::solve(Step& step) const {
  double first = 0;
  for (int count = 0; count < kMostSweeps; ++count) {
    double moved = sweep(slopes.size(), kernel.data(), flexibilities_.data(), step.least.data(), step.most.data(),
                         step.d.data(), step.forces.data());
    moved += update_multipliers(step);
    if (count == 0) first = moved;
    if (!(moved > kSettled * kSettled * first)) break;
  }
  // The forces tell K d, and the multipliers what it would cost to meet the rows exactly.
  step.gain = (slopes + step.forces).dot(step.d) / 2;
  for (Index r = 0; r < rows.cols(); ++r) {
    const double total = rows.col(r).dot(step.d), y = step.multipliers[r];
    step.gain += (step.pressures[r] + (penalties_[r] * total)) * total / 2;
    const double side = y > 0 ? upper[r] : lower[r];
    if (std::isfinite(side)) step.gain -= y * (total - side);
  }
}

}  // namespace specround::branch
