#include "exchange/neighbourhood.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

namespace specround::exchange {
namespace {

/// Prices are relative, so one this small is rounding error: a swap of twins, or a zero item.
constexpr double kNegligiblePrice = 1e-10;

/// Filling the budget is free, so it takes any gain but that of a zero item.
constexpr double kLeastGain = 1e-20;

/// No move is worth making at this price, and a finite cutoff keeps the screens free of NaN.
constexpr double kHighestScore = 1e100;

/// A random swap may cost this much, which is to quarter the determinant. Dearer ones are undone at once.
constexpr double kHighestRandomPrice = 3;

/// The longest times for which an item that has left must stay out, and one that has come stay in.
constexpr Index kLongestAbsence = 16, kLongestStay = 4;

}  // namespace

void Neighbourhood::open(std::vector<Index> list) {
  list_ = std::move(list);
  const auto others = std::ranges::stable_partition(list_, [&](Index item) { return ledger_.can_remove(item); });
  held_ = everything(others.begin() - list_.begin());
  backend_.open(list_, std::ssize(held_), table_);

  costs_.clear();
  can_add_.clear();
  for (const Index item : list_) {
    costs_.push_back(ledger_.limits().costs[item]);
    can_add_.push_back(static_cast<char>(ledger_.can_add(item)));
  }
  history_.clear();
  addable_from_.assign(list_.size(), 0);
  removable_from_.assign(list_.size(), 0);
  bias_.resize(list_.size());
  penalties_.open(list_);

  double worth = 0;
  for (Index slot = 0; slot < size(); ++slot) worth -= table_.price({kNone, slot});
  const auto length = static_cast<double>(size());
  ledger_.calibrate(worth / length, std::reduce(costs_.begin(), costs_.end()) / length);
}

Move Neighbourhood::as_items(Move move) const {
  return {move.out == kNone ? kNone : list_[move.out], move.in == kNone ? kNone : list_[move.in]};
}

std::optional<Move> Neighbourhood::best_addition() const {
  Choice best{{}, 0};
  const double room = ledger_.room();
  for (Index in = 0; in < size(); ++in) {
    if (costs_[in] > room || can_add_[in] == 0) continue;
    const Move move{kNone, in};
    const double price = table_.price(move);
    const double score = costs_[in] > 0 ? price / costs_[in] : -kInfinity;
    if (price < -kLeastGain && score < best.score && ledger_.violation_change(as_items(move)) <= 0) {
      best = {move, score};
    }
  }
  return best.move;
}

std::optional<Move> Neighbourhood::best_removal() const {
  Choice best{{}, kInfinity};
  for (const Index out : held_) {
    if (costs_[out] == 0) continue;
    const Move move{out, kNone};
    const double score = (table_.price(move) + ledger_.penalty_change(as_items(move))) / costs_[out];
    if (score < best.score) best = {move, score};
  }
  return best.move;
}

// With equal costs a swap does all that overspending could, so the budget is then never broken.
double Neighbourhood::budget_penalty(double extra_cost) const {
  const double room = ledger_.room();
  if (extra_cost <= room && room >= 0) return 0;
  if (is_strict_ || ledger_.has_equal_costs()) return kInfinity;
  return ledger_.budget_penalty() * (std::max(extra_cost - room, 0.0) - std::max(-room, 0.0));
}

void Neighbourhood::consider(Move move, Choice& best) const {
  const double price = table_.price(move), extra_cost = cost_of(move.in) - cost_of(move.out);
  double penalty = budget_penalty(extra_cost);
  if (ledger_.has_rows()) {
    if (!is_strict_) {
      penalty += ledger_.penalty_change(as_items(move));
    } else if (ledger_.violation_change(as_items(move)) > 0) {
      return;
    }
  }
  const bool is_idle = std::abs(price) < kNegligiblePrice && penalty >= 0 && extra_cost >= 0;
  if (!is_idle && price + penalty < best.score) best = {move, price + penalty};
}

void Neighbourhood::consider_swaps(Index out, Choice& best) {
  const std::span<const double> penalties = penalties_.swaps(list_[out], bias_, is_strict_);
  for (const Index in : table_.screen(out, penalties, best.score)) {
    if (in != out && table_.price({out, in}) + penalties[in] < best.score) consider({out, in}, best);
  }
}

// Returns the slot of steepest slope that may be added, or none.
Index Neighbourhood::set_biases() {
  const Index now = std::ssize(history_);
  const std::span<const double> slopes = table_.slopes();
  Index steepest = kNone;
  double largest = -kInfinity;
  for (Index in = 0; in < size(); ++in) {
    bias_[in] = can_add_[in] != 0 && addable_from_[in] <= now ? 0 : kInfinity;
    if (slopes[in] - bias_[in] <= largest) continue;
    largest = slopes[in];
    steepest = in;
  }
  for (Index in = 0; ledger_.has_rows() && in < size(); ++in) bias_[in] += ledger_.penalty_change({kNone, list_[in]});
  return steepest;
}

std::optional<Move> Neighbourhood::choose(double cutoff) {
  const Index steepest = set_biases();
  const auto is_free = [this](Index out) { return removable_from_[out] <= std::ssize(history_); };
  Choice best{{}, cutoff};

  if (!ledger_.has_equal_costs() || ledger_.has_rows()) {
    for (const Index out : held_ | std::views::filter(is_free)) consider({out, kNone}, best);
  }
  if (steepest == kNone) return best.move;
  if (!ledger_.has_equal_costs() || costs_[steepest] <= ledger_.room()) {
    for (Index in = 0; in < size(); ++in) {
      const double penalty = bias_[in] + budget_penalty(costs_[in]);
      if (penalty - table_.slopes()[in] < best.score) consider({kNone, in}, best);
    }
  }

  // A good swap found early leaves little to pass the screens, and spares many rows altogether.
  for (const Index out : held_ | std::views::filter(is_free)) {
    if (out != steepest) consider({out, steepest}, best);
  }
  const std::span<const double> slopes = table_.slopes();
  const double penalties_paid = ledger_.penalties_paid();
  for (const Index out : held_ | std::views::filter(is_free)) {
    const double least_penalty = budget_penalty(-costs_[out]) - penalties_paid;
    if (slopes[out] - slopes[steepest] + least_penalty < best.score) consider_swaps(out, best);
  }
  return best.move;
}

std::optional<Move> Neighbourhood::best_improvement() {
  is_strict_ = true;
  return choose(-kNegligiblePrice);
}

std::optional<Move> Neighbourhood::best_allowed() {
  is_strict_ = false;
  return choose(kHighestScore);
}

std::optional<Move> Neighbourhood::shortcut(double cutoff) {
  const auto is_allowed = [this](Move move) {
    if (can_add_[move.in] == 0 || move.out == kNone) return can_add_[move.in] != 0;
    return costs_[move.in] - costs_[move.out] <= ledger_.room() && ledger_.violation_change(as_items(move)) <= 0;
  };
  return backend_.shortcut(table_, is_allowed, cutoff);
}

std::optional<Move> Neighbourhood::random_swap(Random& random) {
  std::vector<Index> removable = held_;
  for (Index slot = 0; slot < size(); ++slot) bias_[slot] = can_add_[slot] != 0 ? 0 : kInfinity;
  while (!removable.empty()) {
    std::swap(removable[random.below(std::ssize(removable))], removable.back());
    const Index out = removable.back();
    removable.pop_back();
    const double own_bias = std::exchange(bias_[out], kInfinity);
    const std::span<const Index> partners = table_.screen(out, bias_, kHighestRandomPrice);
    bias_[out] = own_bias;
    if (partners.empty()) continue;
    const Move move{out, partners[random.below(std::ssize(partners))]};
    if (table_.price(move) < kInfinity) return move;
  }
  return {};
}

void Neighbourhood::apply(Move move) {
  backend_.follow(move, table_);
  table_.apply(move);
  history_.push_back(as_items(move));
  ledger_.apply(history_.back());
  if (move.in != kNone) {
    can_add_[move.in] = static_cast<char>(ledger_.can_add(list_[move.in]));
    if (std::ranges::find(held_, move.in) == held_.end()) held_.push_back(move.in);
  }
  if (move.out != kNone) {
    can_add_[move.out] = 1;
    if (ledger_.can_remove(list_[move.out])) return;
    std::erase(held_, move.out);
    if (backend_.supplies_rows()) table_.drop_row(move.out);
  }
}

void Neighbourhood::forbid_undoing(Move move, Random& random) {
  const Index now = std::ssize(history_);
  // Short lists get short tabus, which would otherwise forbid every move.
  const auto tenure = [&](Index longest) { return 1 + random.below(std::min(longest, 1 + size() / 4)); };
  if (move.out != kNone) addable_from_[move.out] = now + tenure(kLongestAbsence);
  if (move.in != kNone) removable_from_[move.in] = now + tenure(kLongestStay);
}

}  // namespace specround::exchange
