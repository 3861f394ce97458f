#include "rounding/scored_draws.hpp"

#include <algorithm>

namespace specround {
namespace {

// The screen sees one coordinate in so many.
constexpr Index kScreenRatio = 8;
// It is this much more lenient than it need be, so that it stays valid while the barrier moves on.
constexpr double kLeniency = 1.3;
constexpr Index kScoredTogether = 8;

}  // namespace

ScoredDraws::ScoredDraws(const Items& items, const Spectrum& spectrum, ConstVectorRef x, const Vector& norms,
                         Index batch, Random random)
    : items_(items),
      spectrum_(spectrum),
      norms_(norms),
      table_(std::span<const double>(x.cwiseProduct(norms).eval().data(), x.size())),
      batch_(batch),
      random_(random) {}

Choice ScoredDraws::draw() {
  // Whether the waiting proposals are dropped does not depend on what they are.
  if (epoch_ != spectrum_.epoch() || !(spectrum_.reference_factor() <= factor_)) next_ = std::ssize(proposed_);
  const double norm_bound = spectrum_.norm_bound();
  while (true) {
    if (next_ == std::ssize(proposed_)) refill();
    const Index count = std::min(kScoredTogether, std::ssize(proposed_) - next_);
    for (const double form : spectrum_.forms(rotated_.middleCols(next_, count))) {
      const Index k = next_++;
      if (form >= norm_bound * hurdles_[k]) return {.item = proposed_[k], .y = rotated_.col(k), .epoch = epoch_};
    }
  }
}

void ScoredDraws::refill() {
  epoch_ = spectrum_.epoch();
  factor_ = kLeniency * spectrum_.reference_factor();
  proposed_.clear();
  hurdles_.clear();
  next_ = 0;
  while (std::ssize(proposed_) < batch_) screen_more();
  rotated_ = items_.project(spectrum_.map(), proposed_);
}

void ScoredDraws::screen_more() {
  std::vector<Index> drawn(batch_);
  for (Index& j : drawn) j = table_.draw(random_);

  // The reference descends, so its entry after the head bounds it on the rest of a vector.
  const Vector& reference = spectrum_.reference();
  const Index n_head = reference.size() / kScreenRatio;
  const Vector excess = reference.head(n_head).array() - reference[n_head];
  const Matrix heads = items_.project(spectrum_.map().topRows(n_head), drawn);
  for (Index k = 0; k < batch_; ++k) {
    const double norm = norms_[drawn[k]];
    const double hurdle = random_.uniform() * norm;
    if (hurdle > factor_ * (excess.dot(heads.col(k).cwiseAbs2()) + (reference[n_head] * norm))) continue;
    proposed_.push_back(drawn[k]);
    hurdles_.push_back(hurdle);
  }
}

}  // namespace specround
