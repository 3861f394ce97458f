#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "specround/types.hpp"

namespace specround {

/// Blackman and Vigna's xoshiro256++. The distributions are written out, since those of <random> differ between
/// standard libraries and a seed should not.
class Random {
 public:
  /// Different streams of one seed are independent: give each parallel task its own.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) {
    std::uint64_t counter = mix(seed) ^ mix(~stream * kGolden);
    for (auto& word : state_) word = mix(counter += kGolden);
  }

  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  /// Uniform on [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }
  /// Uniform on 0 to n - 1.
  Index below(Index n) { return static_cast<Index>(uniform() * static_cast<double>(n)); }
  bool chance(double probability) { return uniform() < probability; }
  double exponential() { return -std::log1p(-uniform()); }
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(kFullTurn * uniform());
  }

  template <class T>
  void shuffle(std::vector<T>& values) {
    for (Index i = std::ssize(values); i > 1; --i) std::swap(values[i - 1], values[below(i)]);
  }

  /// The SplitMix64 finaliser, which scatters consecutive numbers.
  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

 private:
  static constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;
  static constexpr double kFullTurn = 6.283185307179586;

  std::array<std::uint64_t, 4> state_{};
};

}  // namespace specround
