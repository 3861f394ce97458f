#include "network/annealer.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace specround::network {
namespace {

// Trails tried from one origin in a row; they share its table of closing edges.
constexpr int kTrailsPerOrigin = 16;
// The chance that a trail starts by adding an edge rather than by removing one.
constexpr double kStartByAdding = 0.12;
// The chance that a trail breaks off at a vertex that can spare it, and goes on elsewhere.
constexpr double kJump = 0.4;
// The r best candidates are all passed over with probability s (s + 1) / ((s + r) (s + r + 1)).
constexpr double kRankShift = 2.5;
// No barrier is expected to fall by more than this in one move, so dearer moves are not priced.
constexpr double kLargestCredit = 6;
// Pruning lowers the barrier weight from so many mean costs, by this ratio, and ends with a pass at weight zero.
constexpr double kFirstPruneWeight = 30;
constexpr double kPruneRatio = 0.7;
constexpr int kPrunePasses = 16;
// A penalty, in dearest edges, that no saving can outweigh.
constexpr double kProhibitive = 1e12;
// Relative differences in violation and cost that are only rounding.
constexpr double kSameViolation = 1e-11;
constexpr double kSameCost = 1e-12;

}  // namespace

bool Outcome::beaten_by(double other_violation, double other_cost) const {
  if (std::abs(other_violation - violation) > kSameViolation * std::min(violation, other_violation))
    return other_violation < violation;
  return other_cost < cost * (1 - kSameCost);
}

Annealer::Annealer(const Pool& pool, const NetworkRequirements& wanted, Random random)
    : pool_(pool),
      requirements_(make_requirements(pool, wanted)),
      rows_(pool, wanted),
      random_(random),
      least_(least_degrees(pool.n_nodes, wanted)),
      has_barrier_(is_electrical(wanted)),
      closing_(pool.n_nodes, kNone) {}

Outcome Annealer::run(const Outcome& start, const Schedule& schedule, Monitor& monitor) {
  if (!follow(start.z, schedule.penalty)) return start;
  hope_ = schedule.hope;
  depth_ = schedule.depth;
  Outcome best = record_ = start;
  for (int done = 0; done < schedule.n_sweeps; ++done) {
    const double left = 1 - ((done + 1.0) / schedule.n_sweeps);
    temperature_ = schedule.temperature * left;
    barrier_weight_ = schedule.barrier_weight * left;
    // A network that is worse than the start may still be better in places, so return it.
    if (done == schedule.n_sweeps / 2 && best.z == start.z) {
      best.violation = record_.violation = kInfinity;
    }
    const bool go_on = sweep(monitor);
    verify_record(best);
    if (!go_on) break;
    rows_.adapt_penalties();
  }
  return {best.z, rows_.violation(best.z), pool_.cost(best.z)};
}

Outcome Annealer::prune(const Outcome& start, Monitor& monitor) {
  std::vector<int> edges;
  for (int edge = pool_.size() - 1; edge >= pool_.n_fixed; --edge) {
    if (start.z[edge]) edges.push_back(edge);
  }
  if (edges.empty() || monitor.is_overdue()) return start;
  if (!follow(start.z, kProhibitive * pool_.dearest())) return start;

  // An edge goes when its cost is above the barrier weight times the slack that it buys.
  allowance_ = 0;
  Outcome best = start;
  const double mean = start.cost / static_cast<double>(edges.size());
  for (int pass = has_barrier_ ? kPrunePasses : 0; pass >= 0; --pass) {
    barrier_weight_ = pass > 0 ? kFirstPruneWeight * mean * std::pow(kPruneRatio, kPrunePasses - pass) : 0;
    const bool go_on = drop_all(edges, monitor);
    if (state_ != best.z && (!has_barrier_ || all_hold(requirements_, state_))) best.z = state_;
    if (!go_on) break;
  }
  return {best.z, rows_.violation(best.z), pool_.cost(best.z)};
}

bool Annealer::drop_all(std::span<const int> edges, Monitor& monitor) {
  for (const int edge : edges) {
    if (state_[edge] != kIn) continue;
    if (monitor.is_overdue() || !accurate_) return false;
    push(edge);
    attempt() ? commit() : pop();
  }
  return true;
}

// The walk tests the Laplacian by updates and to the working tolerance, so a record counts only once it is confirmed.
void Annealer::verify_record(Outcome& best) {
  if (!best.beaten_by(record_.violation, record_.cost)) return;
  if (!has_barrier_ || all_hold(requirements_, record_.z)) best = record_;
  record_ = best;
}

bool Annealer::follow(const Selection& z, double penalty) {
  state_ = z;
  accurate_ = true;
  cost_ = pool_.cost(z);
  chosen_.assign(pool_.n_nodes, {});
  degree_.assign(pool_.n_nodes, 0);
  n_short_ = std::reduce(least_.begin(), least_.end());
  for (int edge = 0; edge < pool_.size(); ++edge) {
    if (!z[edge]) continue;
    shift_degrees(edge, +1);
    if (edge >= pool_.n_fixed) link(edge);
  }
  rows_.follow(z, penalty);
  return std::ranges::all_of(requirements_, [&](auto& piece) { return piece->follow(z); });
}

// One batch of trails from each vertex in use, in random order.
bool Annealer::sweep(Monitor& monitor) {
  for (int visit = 0; visit < pool_.n_nodes; ++visit) {
    const int origin = random_.below(pool_.n_nodes);
    if (degree_[origin] == 0 && rows_.met()) continue;
    if (monitor.should_stop()) return false;
    const std::vector<Incidence>& candidates = pool_.candidates[origin];
    for (const auto [edge, other] : candidates) {
      if (closing_[other] == kNone && state_[edge] == kOut) closing_[other] = edge;
    }
    allowance_ = temperature_ * random_.exponential();
    for (int trail = 0; trail < kTrailsPerOrigin && accurate_; ++trail) {
      if (wander(origin)) {
        commit();
        allowance_ = temperature_ * random_.exponential();
      }
      while (move_.size() > 0) pop();
    }
    for (const Incidence candidate : candidates) closing_[candidate.other] = kNone;
    if (!accurate_) return false;
  }
  return true;
}

// Extends a trail at random until one of its endings is accepted, which is left in `move_`.
//
// It is given up by Lin and Kernighan's gain rule, applied to reduced costs. These charge for the cuts that an edge
// crosses, so they see little gain in the many trails that save cost only by cutting the network apart.
bool Annealer::wander(int origin) {
  double gain = allowance_ + hope_ + barrier_weight_ + rows_.relief();
  bool adding = chosen_[origin].empty() || random_.chance(kStartByAdding);
  int at = origin;
  for (int steps = 0; steps < 2 * depth_ && move_.size() < Flips::kCapacity - 1;) {
    const Incidence next = adding ? pick_addition(at) : pick_removal(at);
    if (next.edge == kNone) return false;
    gain += adding ? -pool_.reduced_costs[next.edge] : pool_.reduced_costs[next.edge];
    if (adding && steps > 0 && gain < 0) return false;
    push(next.edge);
    at = next.other;
    if (dangles(at)) continue;
    if (try_endings(origin, at, adding)) return true;
    if (degree_[at] >= least_[at] && (!adding || has_barrier_) && random_.chance(kJump)) {
      at = jump(at);
    }
    adding = !adding;
    ++steps;
  }
  return false;
}

// A trail may end where it is, close up, or make good the edge that its origin has lost.
bool Annealer::try_endings(int origin, int at, bool added) {
  if (attempt()) return true;
  if (!added) return attempt_with(closing_[at]);
  return n_short_ == 1 && degree_[origin] < least_[origin] && attempt_with(pick_addition(origin).edge);
}

bool Annealer::attempt_with(int edge) {
  if (edge == kNone || state_[edge] != kOut) return false;
  push(edge);
  if (attempt()) return true;
  pop();
  return false;
}

// Metropolis's test, with the cheap terms first.
bool Annealer::attempt() {
  if (n_short_ > 0) return false;
  if (!has_barrier_ && rows_.met() && move_cost_ > allowance_) return false;
  double rise = move_cost_ + rows_.price(move_);
  const auto breaks_with = [&](double barrier) {
    rise += barrier_weight_ * barrier;
    return !(rise < kInfinity);  // Also if the weight is zero and the barrier infinite.
  };
  if (rise > allowance_ + kLargestCredit * barrier_weight_) return false;
  for (const auto& piece : requirements_) {
    if (breaks_with(piece->estimate(move_))) return false;
  }
  for (const auto& piece : requirements_) {
    if (rise > allowance_ || breaks_with(piece->refine(move_))) return false;
  }
  return rise <= allowance_;
}

void Annealer::commit() {
  for (const auto [edge, sign] : move_) {
    state_[edge] = sign > 0 ? kIn : kOut;
    sign > 0 ? link(edge) : unlink(edge);
  }
  for (const auto& piece : requirements_) {
    if (!piece->apply(move_) && !piece->follow(state_)) accurate_ = false;
  }
  rows_.apply(move_);
  cost_ += std::exchange(move_cost_, 0);
  move_ = {};
  if (const double violation = rows_.violation(); record_.beaten_by(violation, cost_)) {
    record_.z = state_;
    record_.violation = violation;
    record_.cost = cost_;
  }
}

Pool::Incidence Annealer::pick_addition(int vertex) {
  const double draw = random_.uniform();
  Incidence best{kNone, kNone};
  double rank = kRankShift;
  for (const Incidence candidate : pool_.candidates[vertex]) {
    if (state_[candidate.edge] != kOut) continue;
    rank += 1;
    if (draw * rank * (rank + 1) >= kRankShift * (kRankShift + 1)) return candidate;
    if (best.edge == kNone) best = candidate;
  }
  return best;
}

Pool::Incidence Annealer::pick_removal(int vertex) {
  const std::vector<Incidence>& chosen = chosen_[vertex];
  const int count = static_cast<int>(chosen.size());
  if (count == 0) return {kNone, kNone};
  for (int tries = 0, k = random_.below(count); tries < count; ++tries) {
    if (state_[chosen[k].edge] == kIn) return chosen[k];
    if (++k == count) k = 0;
  }
  return {kNone, kNone};
}

// Half of the jumps go anywhere, and half to a neighbour.
int Annealer::jump(int vertex) {
  if (random_.chance(0.5)) return random_.below(pool_.n_nodes);
  const Incidence neighbour = pick_addition(vertex);
  return neighbour.edge == kNone ? vertex : neighbour.other;
}

void Annealer::push(int edge) {
  const int sign = state_[edge] == kOut ? +1 : -1;
  move_.push({edge, sign});
  state_[edge] ^= kMoving;
  move_cost_ += sign * pool_.costs[edge];
  shift_degrees(edge, sign);
}

void Annealer::pop() {
  const auto [edge, sign] = move_.pop();
  state_[edge] ^= kMoving;
  move_cost_ = move_.size() > 0 ? move_cost_ - sign * pool_.costs[edge] : 0;
  shift_degrees(edge, -sign);
}

void Annealer::shift_degrees(int edge, int change) {
  for (const int end : {pool_.edges[edge].u, pool_.edges[edge].v}) {
    n_short_ -= std::max(least_[end] - degree_[end], 0);
    degree_[end] += change;
    n_short_ += std::max(least_[end] - degree_[end], 0);
  }
}

void Annealer::link(int edge) {
  const auto [u, v] = pool_.edges[edge];
  chosen_[u].push_back({edge, v});
  chosen_[v].push_back({edge, u});
}

void Annealer::unlink(int edge) {
  for (const int end : {pool_.edges[edge].u, pool_.edges[edge].v}) {
    std::erase_if(chosen_[end], [edge](Incidence chosen) { return chosen.edge == edge; });
  }
}

}  // namespace specround::network
