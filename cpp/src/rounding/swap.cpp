#include "rounding/swap.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "items/whitening.hpp"
#include "rounding/sampler.hpp"

namespace specround {
namespace {

constexpr Index kIdleIterationsBetweenPolls = 256;

// Only `n_items` of the items take part, and the others have x = 0.
Sample swap_process(const Fractional& fractional, Index n_items, const SwapOptions& options, Random& random,
                    Monitor& monitor) {
  const auto& [items, x, map] = fractional;
  const auto n = static_cast<double>(fractional.rank());
  const double alpha = std::sqrt(n) / options.eps;
  const double k = static_cast<double>(n_items) + (2 * n / options.eps);
  const double goal = options.goal();

  Sample sample{.z = sample_independently(x, random)};
  if (n == 0) return sample;
  const Index max_pending = options.max_pending.value_or(Spectrum::best_max_pending(fractional.rank()));
  Spectrum spectrum(mapped_gram(items, map, as_weights(sample.z), monitor), map, alpha, max_pending);
  if (spectrum.reaches(goal)) return sample;
  Sampler sampler(items, spectrum, sample.z, x, k, 1 + (max_pending / 4), random, monitor);

  const auto move = [&](const Sampler::Choice& choice, int sign) {
    spectrum.update(choice.source->coordinates().col(0), sign);
    sample.z[choice.item] += sign;
    ++sample.n_moves;
  };
  while (true) {
    ++sample.n_iter;
    const auto removal = sampler.removal();
    const auto addition = sampler.addition();
    if (addition) move(*addition, +1);
    if (removal) move(*removal, -1);
    if (addition || removal) spectrum.place_barrier();
    if (addition && spectrum.reaches(goal)) return sample;
    if ((addition || sample.n_iter % kIdleIterationsBetweenPolls == 0) && monitor.should_stop()) break;
  }
  sample.z = round_up(x);
  return sample;
}

}  // namespace

Fractional::Fractional(const Items& items, Vector x, Monitor& monitor)
    : items(items), x(std::move(x)), map(whitening(items, this->x, monitor)) {}

Fractional Fractional::scaled(double factor) const { return {items, factor * x, map / std::sqrt(factor)}; }

Counts sample_independently(ConstVectorRef x, Random& random) {
  Counts z(x.size());
  for (Index i = 0; i < x.size(); ++i) z[i] = random.chance(x[i]) ? 1 : 0;
  return z;
}

Counts round_up(ConstVectorRef x) {
  Counts z(x.size());
  for (Index i = 0; i < x.size(); ++i) z[i] = x[i] > 0 ? 1 : 0;
  return z;
}

Sample round_approximately(const Fractional& fractional, const SwapOptions& options, Random& random, Monitor& monitor) {
  return swap_process(fractional, fractional.x.size(), options, random, monitor);
}

Sample round_exactly(const Fractional& fractional, const SwapOptions& options, Random& random, Monitor& monitor) {
  return round_small_items(fractional.x, options.eps, [&](const Vector& y, Index n_small) {
    if (n_small == y.size()) {
      return swap_process(fractional.scaled(1 / (1 - (2 * options.eps))), n_small, options, random, monitor);
    }
    // The small items are whitened by their own sum, since subtracting the big ones from the identity would cancel.
    return swap_process(Fractional(fractional.items, y, monitor), n_small, options, random, monitor);
  });
}

Sample round_small_items(const Vector& x, double eps, const std::function<Sample(const Vector&, Index)>& process) {
  const Vector y = x / (1 - (2 * eps));
  Sample sample = process((y.array() > 1).select(0, y), (y.array() <= 1).count());
  for (Index i = 0; i < y.size(); ++i) sample.z[i] += y[i] > 1 ? 1 : 0;
  return sample;
}

Sample round_for_budget(const Fractional& fractional, const SwapOptions& options, Random& random, Monitor& monitor) {
  return round_approximately(fractional.scaled(1 - (2 * options.eps)), options, random, monitor);
}

}  // namespace specround
