#include "rounding/sampler.hpp"

namespace specround {
namespace {

// Most proposals by leverage are rejected, so they are rotated in larger batches, and scored several at a time.
constexpr Index kLeverageBatchFactor = 4;
constexpr Index kScoredTogether = 8;

}  // namespace

Sampler::Sampler(const Items& items, const Spectrum& spectrum, const Counts& chosen, ConstVectorRef x,
                 const Vector& norms, double k, Index batch, Random& random)
    : spectrum_(spectrum),
      chosen_(chosen),
      k_(k),
      random_(random),
      norms_(norms),
      by_slack_(
          items, spectrum, (x.array() > 0).select(1 - x.array(), 0), [&chosen](Index i) { return chosen[i] != 0; },
          batch, Random(random.bits())),
      by_weight_(
          items, spectrum, x, [&chosen](Index i) { return chosen[i] == 0; }, batch, Random(random.bits())),
      by_leverage_(
          items, spectrum, x.cwiseProduct(norms_), [](Index) { return true; }, kLeverageBatchFactor * batch,
          Random(random.bits())) {}

std::optional<Sampler::Choice> Sampler::removal() {
  if (!random_.chance(by_slack_.total_weight() / k_)) return std::nullopt;
  const Index i = by_slack_.next();
  if (chosen_[i] == 0) return std::nullopt;
  const double score = 2 * spectrum_.forms(by_slack_.coordinates())[0];
  if (score >= 0.5 || !random_.chance(1 - score)) return std::nullopt;
  return Choice{.item = i, .source = &by_slack_};
}

// A mixture of two laws, x_j and x_j s_j. Their masses are known without any score, since the x_j v_j v_j^T sum to I.
std::optional<Sampler::Choice> Sampler::addition() {
  const double u = random_.uniform() * k_;
  if (u >= by_weight_.total_weight() + (2 * spectrum_.trace())) return std::nullopt;
  const Choice choice = u < by_weight_.total_weight() ? Choice{.item = by_weight_.next(), .source = &by_weight_}
                                                      : Choice{.item = draw_by_score(), .source = &by_leverage_};
  if (chosen_[choice.item] != 0) return std::nullopt;
  return choice;
}

// Draws j in proportion to x_j s_j, by rejection from x_j |v_j|^2.
Index Sampler::draw_by_score() {
  const double envelope = spectrum_.norm_bound();
  Vector forms;
  for (Index k = 0;; ++k) {
    const Index j = by_leverage_.next();
    if (k == forms.size()) {
      forms = spectrum_.forms(by_leverage_.coordinates(kScoredTogether));
      k = 0;
    }
    if (random_.uniform() * envelope * norms_[j] <= forms[k]) return j;
  }
}

}  // namespace specround
