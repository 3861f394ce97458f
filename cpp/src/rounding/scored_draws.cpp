#include "rounding/scored_draws.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <utility>

#include "linalg/small.hpp"
#include "support/parallel.hpp"

namespace specround {
namespace {

// The shares of the coordinates after which proposals are screened, rounded to whole strips of the thin product.
constexpr std::array kStages = {1.0 / 27, 1.0 / 9, 1.0 / 3};
// A proposal is screened out after about this share of its coordinates, on average.
constexpr double kMeanStage = 1.0 / 8;
// Proposals that have waited are dropped once they would be accepted this much less often than new ones.
constexpr double kMaxInflation = 2;

}  // namespace

ScoredDraws::ScoredDraws(const Items& items, Spectrum& spectrum, ConstVectorRef x, const Vector& norms, Index batch,
                         Random random, Monitor& monitor)
    : items_(items),
      spectrum_(spectrum),
      norms_(norms),
      table_(std::span<const double>(x.cwiseProduct(norms).eval().data(), x.size())),
      batch_(batch),
      random_(random),
      monitor_(monitor) {}

// Each proposal is a trial of its own. The bound that it meets, and whether it is dropped, depend only on earlier ones.
Choice ScoredDraws::draw() {
  while (true) {
    while (passed_.empty() || epoch_ != spectrum_.epoch() || inflation() > kMaxInflation) refill();
    const double norm_bound = inflation() * spectrum_.norm_bound();
    FourColumns y = FourColumns::Zero(spectrum_.reference().size(), 4);
    for (Index k = 0; k < std::min(y.cols(), std::ssize(passed_)); ++k) y.col(k) = passed_[k].y;
    for (const Enclosure& form : spectrum_.rough_forms(y)) {
      const double level = norm_bound * passed_.front().hurdle;
      Choice choice{.item = passed_.front().item, .y = std::move(passed_.front().y), .epoch = epoch_};
      passed_.pop_front();
      if (form.low > level || (form.high > level && choice.form_exceeds(level, items_, spectrum_))) return choice;
      if (passed_.empty() || epoch_ != spectrum_.epoch()) break;
    }
  }
}

// The screen took G <= factor_ N H, for the bound N on the norm. If the factor has grown since, a larger N keeps that
// true.
double ScoredDraws::inflation() const {
  const double factor = spectrum_.reference_factor();
  return factor > factor_ ? factor / factor_ : 1;
}

void ScoredDraws::refill() {
  epoch_ = spectrum_.epoch();
  factor_ = spectrum_.reference_factor();

  // A proposal is accepted with probability tr G / (n N). The limit keeps their coordinates within O(n^2) numbers.
  const auto n = static_cast<double>(spectrum_.reference().size());
  const double per_draw = n * spectrum_.norm_bound() / spectrum_.trace().high;
  const Index count =
      std::lround(std::ceil(std::min(static_cast<double>(fit_batch(batch_, spectrum_)) * per_draw, 2 * n)));
  const double flops = 2 * kMeanStage * n * static_cast<double>(count * items_.n_entries());
  std::vector<std::vector<Proposal>> parts(threads_for(flops, monitor_));
  for (Index k = 0; k < count; ++k) {
    const Index j = table_.draw(random_);
    parts[k * std::ssize(parts) / count].push_back(
        {.item = j, .hurdle = random_.uniform() * norms_[j], .unseen = norms_[j]});
  }

  parallel_for(std::ssize(parts), flops, monitor_, [&](Index k) {
    Index first = 0;
    for (const double share : kStages) {
      const Index end = small::kStrip * std::lround(share * n / small::kStrip);
      if (end > first) screen(parts[k], first, end);
      first = end;
    }
    screen(parts[k], first, spectrum_.reference().size());
  });
  passed_.clear();
  for (auto& part : parts) std::ranges::move(part, std::back_inserter(passed_));
}

// Finds the coordinates from `first` to before `end`, and keeps the proposals that may still be accepted.
void ScoredDraws::screen(std::vector<Proposal>& proposals, Index first, Index end) const {
  std::vector<Index> listed(proposals.size());
  std::ranges::transform(proposals, listed.begin(), &Proposal::item);
  const Matrix found = items_.project(spectrum_.map().middleRows(first, end - first), listed);
  const auto reference = spectrum_.reference().segment(first, end - first);
  std::vector<Proposal> kept;
  for (Index k = 0; k < found.cols(); ++k) {
    Proposal& p = proposals[k];
    p.seen += reference.dot(found.col(k).cwiseAbs2());
    p.unseen -= found.col(k).squaredNorm();
    // The reference descends, so its last entry so far bounds it on the rest of a vector.
    if (p.hurdle > factor_ * (p.seen + (reference.tail<1>()[0] * std::max(p.unseen, 0.0)))) continue;
    p.y.conservativeResize(end);
    p.y.tail(end - first) = found.col(k);
    kept.push_back(std::move(p));
  }
  proposals = std::move(kept);
}

}  // namespace specround
