#include "rounding/annealing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "linalg/dense.hpp"
#include "rounding/two_sided.hpp"

namespace specround {
namespace {

// The weight of the concave term rises geometrically from this to 1.
constexpr double kFirstConcavity = 0.1;
constexpr double kMomentum = 0.95;
// A time step of 1 would take an item that moved alone to its minimum. The step starts short, and lengthens gradually.
constexpr double kFirstTimeStep = 0.05;
constexpr double kLongestTimeStep = 1;
constexpr double kLengthening = 1.2;
// The ball is stable while the time step times the stiffness is below 2 (1 + momentum). This is half of that.
constexpr double kStableStep = 2;
// The barriers stand this share of the error beyond it, and at least this share of the mean size of an item.
constexpr double kBarrierClearance = 0.35;
constexpr double kLeastClearance = 0.25;
// All items are priced once in so many steps. In between, this many for each that is fractional.
constexpr Index kStepsPerSweep = 6;
constexpr Index kAwakePerFractional = 2;
// Items outside these sizes keep their state: a smaller one changes nothing, and a larger one is worse than none.
constexpr double kLeastSize = 1e-12;
constexpr double kGreatestSize = 2;
// So do the chosen items, and the others, beyond this many for each entry of the matrix. More would add only stiffness.
constexpr Index kParticlesPerEntry = 8;

struct Particle {
  Index item;
  double size;  // |v|^2.
  double y;
  double velocity = 0;
  double curvature = 1;
  double slope = 0;  // Over the curvature.
  double aim = 0;    // Where the next step would take y, were there no walls.

  // How far a unit of the multiplier on the trace moves it.
  [[nodiscard]] double lever() const { return size / curvature; }
  [[nodiscard]] double overshoot() const { return std::abs(aim - 0.5) - 0.5; }
};

class Annealing {
 public:
  Annealing(const Fractional& fractional, const RoundingTask& task, const Counts& z)
      : items_(fractional.items),
        monitor_(task.monitor),
        shares_(task.cost_shares()),
        map_(fractional.map),
        deviation_(mapped_gram(items_, map_, as_weights(z), monitor_)),
        cost_deviation_(shares_.dot(as_weights(z) - task.x)) {
    deviation_.diagonal().array() -= 1;
    const std::vector<Index> open = task.open_items();
    const Vector sizes = mapped_norms(items_, map_, open, monitor_);
    least_clearance_ = kLeastClearance * sizes.dot(task.x(open)) / task.x(open).sum();
    for (Index k = 0; k < sizes.size(); ++k) {
      if (!(sizes[k] > kLeastSize && sizes[k] < kGreatestSize)) continue;
      particles_.push_back({.item = open[k], .size = sizes[k], .y = static_cast<double>(z[open[k]])});
      trace_excess_ += sizes[k] * (particles_.back().y - task.x[open[k]]);
    }
    task.random.shuffle(particles_);
    std::array<Index, 2> n_seen{};
    const Index most = kParticlesPerEntry * deviation_.size();
    std::erase_if(particles_, [&](const Particle& p) { return ++n_seen[z[p.item]] > most; });
  }

  [[nodiscard]] const std::vector<Particle>& particles() const { return particles_; }

  void step(double concavity, bool sweeps) {
    if (sweeps) awake_ = particles_;
    const double stiffness = price();
    time_step_ = std::min({kLengthening * time_step_, kLongestTimeStep, kStableStep / stiffness});
    for (Particle& p : awake_) {
      const double inertia = p.y > 0 && p.y < 1 ? kMomentum * p.velocity : 0;
      p.aim = p.y + inertia - (time_step_ * (p.slope - (concavity * (p.y - 0.5))));
    }
    hold_trace();
    move();
    if (sweeps) rest_the_settled();
  }

 private:
  // Finds slopes and curvatures, and returns how fast the slopes changed over the last step, which limits the next.
  double price() {
    const auto [values, vectors] = eigenpairs(deviation_);
    map_ = product(vectors, map_, Op::kTransposed);
    deviation_ = values.asDiagonal();
    const double error = std::max(values.lpNorm<Eigen::Infinity>(), std::abs(cost_deviation_));
    const double width = error + std::max(kBarrierClearance * error, least_clearance_);
    const double below = 1 / (width + cost_deviation_);
    const double above = 1 / (width - cost_deviation_);
    const double cost_slope = (above * above) - (below * below);
    const double cost_curvature = std::pow(above, 3) + std::pow(below, 3);

    std::vector<Index> listed(awake_.size());
    std::ranges::transform(awake_, listed.begin(), &Particle::item);
    const Matrix forms = barrier_forms(items_, map_, listed, values, width, monitor_);
    // Sums over the items that moved, for the norm of the change less its part along the trace, which is held.
    double travel = 0, change = 0, along = 0, length = 0;
    for (Index k = 0; k < forms.rows(); ++k) {
      Particle& p = awake_[k];
      const double share = shares_[p.item];
      const double former = p.slope;
      p.curvature = 2 * ((forms(k, 0) * forms(k, 1)) + (forms(k, 2) * forms(k, 3)) + (share * share * cost_curvature));
      p.slope = (forms(k, 3) - forms(k, 1) + (share * cost_slope)) / p.curvature;
      if (p.velocity == 0) continue;
      travel += p.curvature * p.velocity * p.velocity;
      change += p.curvature * std::pow(p.slope - former, 2);
      along += p.size * (p.slope - former);
      length += p.size * p.lever();
    }
    return travel > 0 ? std::sqrt(std::max(change - (along * along / length), 0.0) / travel) : 0;
  }

  // Every item raises the trace, so the potential is far stiffer along it than any step could follow. A multiplier
  // keeps it where x has it. The excess falls piecewise linearly in the multiplier: Newton's method, within a bracket.
  void hold_trace() {
    constexpr int kMaxSteps = 60;
    constexpr double kTolerance = 1e-4;  // Of the mean eigenvalue.
    double low = kInfinity, high = -kInfinity;
    for (const Particle& p : awake_) {
      low = std::min(low, (p.aim - 1) / p.lever());
      high = std::max(high, p.aim / p.lever());
    }
    for (int n_steps = 0; n_steps < kMaxSteps; ++n_steps) {
      double excess = trace_excess_, rate = 0;
      for (const Particle& p : awake_) {
        const double y = p.aim - (multiplier_ * p.lever());
        excess += p.size * (std::clamp(y, 0.0, 1.0) - p.y);
        if (y > 0 && y < 1) rate += p.size * p.lever();
      }
      if (std::abs(excess) <= kTolerance * static_cast<double>(map_.rows())) break;
      (excess > 0 ? low : high) = multiplier_;
      const double newton = multiplier_ + (excess / rate);
      multiplier_ = newton > low && newton < high ? newton : (low + high) / 2;
    }
    for (Particle& p : awake_) p.aim -= multiplier_ * p.lever();
  }

  void move() {
    std::vector<Index> moved;
    std::vector<double> changes;
    for (Particle& p : awake_) {
      const double y = std::clamp(p.aim, 0.0, 1.0);
      p.velocity = y - p.y;
      p.y = y;
      if (p.velocity == 0) continue;
      moved.push_back(p.item);
      changes.push_back(p.velocity);
      trace_excess_ += p.velocity * p.size;
      cost_deviation_ += p.velocity * shares_[p.item];
    }
    deviation_ += signed_gram(items_, map_, moved, as_vector(changes), monitor_);
  }

  // Until the next sweep, leaves out the items that press hardest on a wall.
  void rest_the_settled() {
    const auto n_fractional = std::ranges::count_if(particles_, [](const Particle& p) { return p.overshoot() < 0; });
    const Index count = std::min(std::ssize(particles_), map_.rows() + (kAwakePerFractional * n_fractional));
    std::ranges::nth_element(particles_, particles_.begin() + count, {}, &Particle::overshoot);
    awake_ = awake_.first(count);
    for (Particle& p : std::span(particles_).subspan(count)) p.velocity = 0;
  }

  const Items& items_;
  Monitor& monitor_;
  Vector shares_;
  double least_clearance_;
  std::vector<Particle> particles_;
  std::span<Particle> awake_;

  Matrix map_;
  Matrix deviation_;  // M(y) - I, in the coordinates of the map.
  double cost_deviation_;
  double trace_excess_ = 0;
  double multiplier_ = 0;
  double time_step_ = kFirstTimeStep;
};

}  // namespace

Counts anneal(const Fractional& fractional, const RoundingTask& task, const Counts& z, Index n_steps) {
  Annealing annealing(fractional, task, z);
  if (annealing.particles().empty()) return z;
  for (Index step = 0; step < n_steps && !task.monitor.should_stop(); ++step) {
    const double left = 1 - (static_cast<double>(step) / static_cast<double>(n_steps));
    annealing.step(std::pow(kFirstConcavity, left), step % kStepsPerSweep == 0);
  }
  Counts settled = z;
  for (const Particle& p : annealing.particles()) settled[p.item] = p.y > 0.5 ? 1 : 0;
  return settled;
}

}  // namespace specround
