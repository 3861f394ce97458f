#include "network/cut_memory.hpp"

#include <bit>

namespace specround::network {
namespace {

// A search sweeps over all vertices, so it takes about one cut a vertex for one to last until its next use.
constexpr int kVerticesPerWord = 64;
constexpr int kMostWords = 16;

}  // namespace

CutMemory::CutMemory(const Pool& pool)
    : pool_(pool), n_words_(std::min(1 + (pool.n_nodes / kVerticesPerWord), kMostWords)) {}

void CutMemory::clear() {
  bits_.assign(pool_.n_nodes * n_words_, 0);
  tight_.assign(n_words_, 0);
  spare_.assign(n_words_ * kWordBits, 0);
  sides_.assign(n_words_ * kWordBits, {});
}

void CutMemory::insert(std::span<const int> side, const Flips& move, int spare) {
  const int cut = oldest_;
  oldest_ = (oldest_ + 1) % static_cast<int>(sides_.size());
  toggle_side(cut);
  sides_[cut].assign(side.begin(), side.end());
  toggle_side(cut);
  set_spare(cut, spare - change(move, cut));
}

bool CutMemory::refutes(const Flips& move) const {
  for (int word = 0; word < n_words_; ++word) {
    // Counts edges added less edges removed for 64 cuts at once, in two's complement with one word a binary digit.
    std::array<Word, 5> digits{};
    for (const auto [edge, sign] : move) {
      Word carry = crossed(edge, word) & tight_[word];
      for (auto digit = digits.begin(); carry != 0 && digit != digits.end(); ++digit) {
        *digit ^= carry;
        carry &= sign > 0 ? ~*digit : *digit;
      }
    }
    if (digits.back() != 0) return true;
  }
  return false;
}

void CutMemory::apply(const Flips& move) {
  for (int word = 0; word < n_words_; ++word) {
    for (const auto [edge, sign] : move) {
      for (Word cuts = crossed(edge, word); cuts != 0; cuts &= cuts - 1) {
        const int cut = (word * kWordBits) + std::countr_zero(cuts);
        set_spare(cut, spare_[cut] + sign);
      }
    }
  }
}

int CutMemory::change(const Flips& move, int cut) const {
  int total = 0;
  for (const auto [edge, sign] : move) {
    if (((crossed(edge, cut / kWordBits) >> (cut % kWordBits)) & 1) != 0) total += sign;
  }
  return total;
}

void CutMemory::set_spare(int cut, int spare) {
  const Word bit = Word{1} << (cut % kWordBits);
  Word& tight = tight_[cut / kWordBits];
  tight = spare == 0 ? tight | bit : tight & ~bit;
  spare_[cut] = spare;
}

void CutMemory::toggle_side(int cut) {
  for (const int vertex : sides_[cut]) bits_[(vertex * n_words_) + (cut / kWordBits)] ^= Word{1} << (cut % kWordBits);
}

}  // namespace specround::network
