#include "rounding/sampler.hpp"

#include <algorithm>

namespace specround {

Sampler::Sampler(const Items& items, Spectrum& spectrum, const Counts& chosen, ConstVectorRef x, const Vector& norms,
                 double k, Index batch, Random& random, Monitor& monitor)
    : items_(items),
      spectrum_(spectrum),
      chosen_(chosen),
      k_(k),
      random_(random),
      by_slack_(
          items, spectrum, (x.array() > 0).select(1 - x.array(), 0), [&chosen](Index i) { return chosen[i] != 0; },
          batch, Random(random.bits()), monitor),
      by_weight_(
          items, spectrum, x, [&chosen](Index i) { return chosen[i] == 0; }, batch, Random(random.bits()), monitor),
      by_score_(items, spectrum, x, norms, (batch + 1) / 2, Random(random.bits()), monitor) {}

std::optional<Choice> Sampler::removal() {
  if (!random_.chance(by_slack_.total_weight() / k_) || chosen_[by_slack_.next()] == 0) return std::nullopt;
  Choice choice = by_slack_.choose();
  const double highest_score = std::min(0.5, 1 - random_.uniform());
  if (choice.form_exceeds(highest_score / 2, items_, spectrum_)) return std::nullopt;
  return choice;
}

// A mixture of two laws, x_j and x_j s_j. Their masses are known without any score, since the x_j v_j v_j^T sum to I.
std::optional<Choice> Sampler::addition() {
  const double u = random_.uniform() * k_;
  if (u < by_weight_.total_weight()) {
    if (chosen_[by_weight_.next()] == 0) return by_weight_.choose();
  } else if (spectrum_.exceeds([&] { return spectrum_.trace(); }, (u - by_weight_.total_weight()) / 2)) {
    if (Choice choice = by_score_.draw(); chosen_[choice.item] == 0) return choice;
  }
  return std::nullopt;
}

}  // namespace specround
