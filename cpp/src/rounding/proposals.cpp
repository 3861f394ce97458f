#include "rounding/proposals.hpp"

#include <algorithm>
#include <utility>

namespace specround {
namespace {

// How many draws to look through for each wanted one.
constexpr Index kLookahead = 32;

}  // namespace

Proposals::Proposals(const Items& items, const Spectrum& spectrum, const Vector& weights,
                     std::function<bool(Index)> is_wanted, Index batch, Random random)
    : items_(items),
      spectrum_(spectrum),
      table_({weights.data(), weights.data() + weights.size()}),
      is_wanted_(std::move(is_wanted)),
      batch_(batch),
      random_(random) {}

Index Proposals::next() {
  if (!queue_.empty()) queue_.pop_front();
  if (queue_.empty()) queue_.push_back({.item = table_.draw(random_)});
  return queue_.front().item;
}

Choice Proposals::choose() {
  if (epoch_ != spectrum_.epoch() || queue_.front().column == kNotRotated) rotate_batch();
  return {.item = queue_.front().item, .y = rotated_.col(queue_.front().column), .epoch = epoch_};
}

void Proposals::rotate_batch() {
  for (Draw& draw : queue_) draw.column = kNotRotated;
  std::vector<Index> wanted;
  for (Index k = 0; std::ssize(wanted) < batch_ && k < kLookahead * batch_; ++k) {
    if (k == std::ssize(queue_)) queue_.push_back({.item = table_.draw(random_)});
    if (k > 0 && !is_wanted_(queue_[k].item)) continue;
    queue_[k].column = std::ssize(wanted);
    wanted.push_back(queue_[k].item);
  }
  rotated_ = items_.project(spectrum_.map(), wanted);
  epoch_ = spectrum_.epoch();
}

}  // namespace specround
