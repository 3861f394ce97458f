// Cuts that have refuted moves lately, and are likely to refute the next ones.
#pragma once

#include "network/pool.hpp"

namespace specround::network {

/// Each remembered cut is one bit a vertex, so the cuts that an edge crosses are the exclusive or of its ends' bits.
/// Most moves that would save cost open a tight cut, and this finds most of those many times faster than a flow.
class CutMemory {
 public:
  explicit CutMemory(const Pool& pool);

  void clear();
  /// Remembers the cut around `side`, which `move` would leave with `spare` edges beyond its demand.
  void insert(std::span<const int> side, const Flips& move, int spare);
  /// Whether the move takes an edge from a remembered cut that has none to spare.
  [[nodiscard]] bool refutes(const Flips& move) const;
  void apply(const Flips& move);

 private:
  using Word = std::uint64_t;
  static constexpr int kWordBits = 64;

  [[nodiscard]] Word crossed(int edge, int word) const {
    return bits_[(pool_.edges[edge].u * n_words_) + word] ^ bits_[(pool_.edges[edge].v * n_words_) + word];
  }
  /// The edges that the move adds to a cut, less those that it removes.
  [[nodiscard]] int change(const Flips& move, int cut) const;
  void set_spare(int cut, int spare);
  void toggle_side(int cut);

  const Pool& pool_;
  Index n_words_;
  std::vector<Word> bits_;
  std::vector<Word> tight_;
  std::vector<int> spare_;
  std::vector<std::vector<int>> sides_;
  int oldest_ = 0;
};

}  // namespace specround::network
