#include "convex/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "items/ranking.hpp"
#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

// A step on this many items takes about half a second and 100 MB. Only a high dimension brings more.
constexpr Index kMostItems = 3000, kMostPerDimension = 6;
// On this many items, a step costs little more than on none.
constexpr Index kFew = 64;
// A round on this multiple of the cube root of the work of pricing all items costs about as much as that pricing.
constexpr double kPricingBalance = 0.3;
// A round takes in at least this share of what it keeps, so that a large support is reached in few rounds.
constexpr double kIntake = 0.4;
// A variable stays while this multiple of its relative distance from its bound exceeds its relative multiplier. On the
// central path the product of the two is the same small number for all, so the larger one tells.
constexpr double kDoubt = 0.2;
// Up to this many given rows are there throughout, since a row that comes late may undo a round.
constexpr Index kLastingRows = 500;
// A row stays while its slack is below this share of its terms.
constexpr double kNearlyTight = 0.05;
// Each widening takes in this many times as much from then on.
constexpr double kGrowth = 1.4;

}  // namespace

WorkingSet::WorkingSet(Program& program, const Hint& hint)
    : items(support_of(program.knapsack.upper)),
      program_(program),
      most_(std::max(kMostItems, kMostPerDimension * program.dimension())),
      batch_(std::max(
          {kFew, 2 * program.dimension(), static_cast<Index>(kPricingBalance * std::cbrt(program.pass_work()))})),
      has_served_(program.size()),
      has_returned_(program.size()) {
  const Index size = std::min(2 * batch_, most_);
  Guess guess = std::ssize(items) > 2 * size ? first_guess(program, hint, size) : Guess{program.centre(), items};
  items = std::move(guess.items);
  rows = largest(program.rows.excess(guess.x), std::max(2 * size, kLastingRows));
  const Point point = program.evaluate(program.near(guess.x));
  probes.resize(program.pieces.size());
  for (std::size_t p = 0; p < probes.size(); ++p) {
    const Items* all = program.pieces[p]->probes();
    if (all == nullptr) continue;
    const Vector merits = (point.loads[p].array() > 0).select(point.loads[p], -kInfinity);
    probes[p] = choose_varied(program, *all, merits, all->size() <= 2 * size ? all->size() : size, {}, point.whitener);
  }
  if (!program.minimises_cost) unit = point.level;
  restart(guess.x, point);
}

// When the level is maximised, the multipliers of the pieces sum to 1, and the budget is worth about the level.
void WorkingSet::restart(const Vector& x, const Point& point) {
  vertex = program_.knapsack.nearest_vertex(x);
  estimate = {.x = x, .rows = Vector::Zero(program_.rows.size())};
  if (program_.has_budget()) estimate.rows[program_.n_given_rows()] = -1 / program_.knapsack.budget;
  const double weight = program_.minimises_cost ? 0 : 1;
  for (std::size_t p = 0; const auto& piece : program_.pieces) {
    const Vector loads = piece->probes() != nullptr ? point.loads[p](probes[p]).eval() : point.loads[p];
    estimate.functions.emplace_back(piece->cone() != nullptr ? Vector() : weight / loads.sum() * loads);
    if (const Matrix* root = piece->cone()) {
      const Matrix guide = gradient_factor(*piece, point.whitener);
      estimate.cones.emplace_back(weight / product(guide, *root, Op::kTransposed).norm() / std::sqrt(unit) * guide);
    }
    ++p;
  }
}

void WorkingSet::widen() { appetite_ = std::min(kGrowth * appetite_, static_cast<double>(kMostItems) / kFew); }

bool WorkingSet::is_everything() const {
  for (std::size_t p = 0; p < probes.size(); ++p) {
    const Items* all = program_.pieces[p]->probes();
    if (all != nullptr && std::ssize(probes[p]) < all->size()) return false;
  }
  return std::ssize(items) == program_.knapsack.upper.count() && std::ssize(rows) == program_.rows.size();
}

Vector WorkingSet::even_weights() const {
  const auto& [upper, costs, budget] = program_.knapsack;
  const double spent = costs.dot(estimate.x) > 0 ? costs.dot(estimate.x) : costs.dot(program_.centre());
  const double share = spent / static_cast<double>(items.size());
  return upper(items).binaryExpr(costs(items),
                                 [&](double most, double cost) { return std::fmin(most / 2, share / cost); });
}

void WorkingSet::revise(const Certificate& certificate, const Point& point) {
  const Vector& gains = certificate.gains;
  const Vector even = even_weights();
  // Under a least cost, multipliers that wander are held in check by the very items that look settled.
  const bool keeps_all = program_.minimises_cost && appetite_ > 1;
  List kept;
  Index n_unsettled = 0;
  for (Index k = 0; const Index i : items) {
    const double distance = (gains[i] > 0 ? program_.knapsack.upper[i] - estimate.x[i] : estimate.x[i]) / even[k++];
    const bool is_unsettled = kDoubt * appetite_ * distance > std::abs(gains[i]);
    n_unsettled += is_unsettled ? 1 : 0;
    if (is_unsettled || keeps_all || has_returned_[i]) kept.push_back(i);  // To let one go twice would cycle.
    has_served_[i] = true;
  }
  revise_rows();
  aim(certificate.scores, room_beside(n_unsettled));
  take_in(std::move(kept), gains, point.whitener, room_beside(n_unsettled));
  for (Index p = 0; p < std::ssize(probes); ++p) {
    if (program_.pieces[p]->probes() != nullptr) revise_probes(p, point);
  }
}

void WorkingSet::retreat(const Vector& x, const Vector& gains, const Point& point) {
  revise_rows();
  take_in(items, gains, point.whitener, room_beside(2 * std::ssize(items)));
  restart(x, point);
}

// Sends the items outside to their nearer bounds. But where far more are at the wrong bound than there is room for,
// they head for the optimum of the linear model together, which is a step of Frank and Wolfe's method.
void WorkingSet::aim(const Vector& scores, Index room) {
  vertex = program_.knapsack.nearest_vertex(estimate.x);
  if (program_.minimises_cost || vertex.count() <= room) return;
  const Vector best = program_.knapsack.nearest_vertex(program_.knapsack.pack(scores));
  if ((best.array() != vertex.array()).count() > 2 * room) vertex = best;
}

void WorkingSet::take_in(List kept, const Vector& gains, const Matrix& whitener, Index room) {
  const Vector& upper = program_.knapsack.upper;
  kept = picked(kept, largest(estimate.x(kept).cwiseMin(upper(kept) - estimate.x(kept)), most_ * 3 / 4));
  Vector merits = (upper.array() > 0).select((vertex.array() > 0).select(-gains, gains), -kInfinity);
  merits(kept).setConstant(-kInfinity);
  List added =
      choose_varied(program_, *program_.items, merits, std::min(room, most_ - std::ssize(kept)), kept, whitener);
  if (rows.size() > 1) added = joined(std::move(added), leaders(merits));

  std::vector<bool> was_inside(program_.size());
  for (const Index i : items) was_inside[i] = true;
  for (const Index i : added)
    has_returned_[i] = has_returned_[i] || (has_served_[i] && merits[i] > 0 && !was_inside[i]);
  items = std::move(kept);
  items.insert(items.end(), added.begin(), added.end());
}

// The best item of each tight row at each bound. Without them nothing would hold the row's multiplier in check.
List WorkingSet::leaders(const Vector& merits) const {
  const Vector excess = program_.rows.excess(estimate.x);
  List found;
  for (const Index row : rows) {
    if (excess[row] <= -kNearlyTight) continue;
    std::array<std::pair<double, Index>, 2> best{{{-kInfinity, -1}, {-kInfinity, -1}}};
    for (LinearRows::Entries entry(program_.rows.matrix, row); entry; ++entry) {
      auto& leader = best[vertex[entry.col()] > 0 ? 1 : 0];
      if (merits[entry.col()] > leader.first) leader = {merits[entry.col()], entry.col()};
    }
    for (const auto& [merit, item] : best) {
      if (item >= 0) found.push_back(item);
    }
  }
  return found;
}

void WorkingSet::revise_rows() {
  if (std::ssize(rows) == program_.rows.size() && std::ssize(rows) <= kFew) return;
  const Index n_given = program_.n_given_rows();
  const Index n_lasting = n_given < kLastingRows ? n_given + (program_.has_budget() ? 1 : 0) : 0;
  const Vector excess = program_.rows.excess(estimate.x);
  Vector merits = (excess.array() > -kNearlyTight).select(excess, -kInfinity);
  merits(rows).setConstant(-kInfinity);
  std::erase_if(rows,
                [&](Index row) { return row >= n_lasting && excess[row] <= -kNearlyTight * appetite_ * appetite_; });
  rows = joined(rows, largest(merits, 2 * room_beside(std::ssize(rows))));
}

void WorkingSet::revise_probes(Index piece, const Point& point) {
  const List& old = probes[piece];
  const Vector multipliers = estimate.functions[piece];
  const Vector loads = point.loads[piece] / (program_.minimises_cost ? 1 : point.loads[piece](old).maxCoeff());
  const Vector slacks = 1 - loads(old).array();
  const Index n_unsettled = (kDoubt * appetite_ * multipliers.array() > multipliers.mean() * slacks.array()).count();
  const Index n_missed = (loads.array() > 1).count() - (slacks.array() < 0).count();
  const Index room = std::min(room_beside(n_unsettled), (batch_ / 2) + (2 * n_missed));
  // Some probes that are slack stay too: where the optimum is not unique, they are slack because they are here.
  const Index n_slack = std::max(static_cast<Index>(static_cast<double>(room) * appetite_ * appetite_), batch_) / 2;
  const List stays = largest(multipliers.cwiseQuotient(slacks.cwiseMax(std::numeric_limits<double>::epsilon())),
                             std::min(n_unsettled + n_slack, most_));
  List next = picked(old, stays);
  Vector merits = (loads.array() > 0).select(loads.array() - 1, -kInfinity);
  merits(next).setConstant(-kInfinity);
  const List added = choose_varied(program_, *program_.pieces[piece]->probes(), merits, room, next, point.whitener);
  next.insert(next.end(), added.begin(), added.end());
  estimate.functions[piece].setZero(std::ssize(next));
  estimate.functions[piece].head(std::ssize(stays)) = multipliers(stays);
  probes[piece] = std::move(next);
}

Index WorkingSet::room_beside(Index n_kept) const {
  const double wanted = std::max(appetite_ * static_cast<double>(batch_), kIntake * static_cast<double>(n_kept));
  return std::min(static_cast<Index>(wanted), most_ / 2);
}

}  // namespace specround::convex
