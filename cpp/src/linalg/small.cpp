#include "linalg/small.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/vectorise.hpp"

namespace specround::small {
namespace {

// NOLINTBEGIN(*-avoid-c-arrays, *-member-init): registers, and scratch that is written before it is read.

/// Four numbers in a row, at any address.
using Lanes __attribute__((vector_size(kLanes * sizeof(double)), aligned(sizeof(double)), may_alias)) = double;

[[gnu::always_inline]] inline const Lanes& lanes(const double* at) { return *reinterpret_cast<const Lanes*>(at); }
[[gnu::always_inline]] inline Lanes& lanes(double* at) { return *reinterpret_cast<Lanes*>(at); }

/// Some rows of a product. Their last four may overlap the others, which spares a loop over the remainder.
struct Strip {
  Index height, k;
  double alpha, beta;
  const double* a;
  Index a_stride;
  Strided b;
  double* c;
  Index c_stride;

  template <int kHigh, int kWide>
  [[gnu::always_inline]] void tile(Index first) const {
    const auto row = [this](int v) { return v + 1 < kHigh ? v * kLanes : height - kLanes; };
    Lanes sums[kWide][kHigh] = {};
    for (Index l = 0; l < k; ++l) {
      for (int j = 0; j < kWide; ++j) {
        const double factor = b.data[(l * b.down) + ((first + j) * b.across)];
        for (int v = 0; v < kHigh; ++v) sums[j][v] += lanes(a + (l * a_stride) + row(v)) * factor;
      }
    }
    for (int j = 0; j < kWide; ++j) {
      double* column = c + ((first + j) * c_stride);
      for (int v = 0; v < kHigh; ++v) sums[j][v] *= alpha;
      for (int v = 0; v < kHigh && beta != 0; ++v) sums[j][v] += beta * lanes(column + row(v));
      for (int v = 0; v < kHigh; ++v) lanes(column + row(v)) = sums[j][v];
    }
  }

  template <int kHigh>
  [[gnu::always_inline]] void multiply(Index n) const {
    Index j = 0;
    for (; j + 4 <= n; j += 4) tile<kHigh, 4>(j);
    for (; j + 2 <= n; j += 2) tile<kHigh, 2>(j);
    if (j < n) tile<kHigh, 1>(j);
  }
};

// A packed strip times the first four of eight columns. The others are fetched from memory meanwhile.
SPECROUND_VECTORISED
void multiply_scattered_tile(Index k, const double* strip, const double* const* b, double* tile) {
  Lanes sums[4][3] = {};
  for (Index l = 0; l < k; ++l) {
    __builtin_prefetch(b[4 + (l & 3)] + l);
    for (int j = 0; j < 4; ++j) {
      for (int v = 0; v < 3; ++v) sums[j][v] += lanes(strip + (l * kStrip) + (v * kLanes)) * b[j][l];
    }
  }
  for (int j = 0; j < 4; ++j) {
    for (int v = 0; v < 3; ++v) lanes(tile + (j * kStrip) + (v * kLanes)) = sums[j][v];
  }
}

}  // namespace

void gemm_scattered(Index m, Index k, Strided a, std::span<const double* const> b, double* c) {
  constexpr Index kInCache = 16;  // Columns that pass under every strip together.
  std::vector<double> strips((m + kStrip - 1) / kStrip * kStrip * k);
  for (Index top = 0; top < m; top += kStrip) {
    for (Index l = 0; l < k; ++l) {
      const double* from = a.data + (top * a.down) + (l * a.across);
      for (Index i = 0; i < std::min(kStrip, m - top); ++i) strips[(top * k) + (l * kStrip) + i] = from[i * a.down];
    }
  }
  const Index n = std::ssize(b);
  for (Index first = 0; first < n; first += kInCache) {
    for (Index top = 0; top < m; top += kStrip) {
      for (Index left = first; left < std::min(n, first + kInCache); left += 4) {
        const double* columns[8];
        double tile[4 * kStrip];
        for (Index j = 0; j < 8; ++j) columns[j] = b[std::min(left + j, n - 1)];
        multiply_scattered_tile(k, strips.data() + (top * k), columns, tile);
        for (Index j = left; j < std::min(n, left + 4); ++j) {
          std::copy_n(tile + ((j - left) * kStrip), std::min(kStrip, m - top), c + (j * m) + top);
        }
      }
    }
  }
}

// Twelve rows by four columns of sums fill all but four of the sixteen vector registers.
SPECROUND_VECTORISED
void gemm(Index m, Index n, Index k, double alpha, Strided a, Strided b, double beta, double* c, Index stride) {
  constexpr Index kHighest = 3 * kLanes;
  double packed[kHighest * kLargest];
  for (Index first = 0; first < m;) {
    const Index left = m - first, height = left <= kHighest ? left : left < kHighest + kLanes ? 2 * kLanes : kHighest;
    Strip strip{height, k, alpha, beta, a.data + (first * a.down), a.across, b, c + first, stride};
    if (a.down != 1) {
      for (Index i = 0; i < height; ++i) {
        for (Index l = 0; l < k; ++l) packed[i + (l * kHighest)] = strip.a[(i * a.down) + (l * a.across)];
      }
      strip.a = packed;
      strip.a_stride = kHighest;
    }
    if (height > 2 * kLanes) {
      strip.multiply<3>(n);
    } else if (height > kLanes) {
      strip.multiply<2>(n);
    } else {
      strip.multiply<1>(n);
    }
    first += height;
  }
}

// The column operations that take A to L take I to L^-T. The two triangles share one square, whose columns are padded
// so that each operation is on whole vectors.
SPECROUND_VECTORISED
bool invert_factor(Index n, double* a, Index stride) {
  const Index height = (n + kLanes - 1) / kLanes * kLanes;
  double square[kLargest * kLargest], pivots[kLargest];
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < height; ++i)
      square[i + (j * height)] = i < n ? a[std::max(i, j) + (std::min(i, j) * stride)] : 0;
  }
  for (Index k = 0; k < n; ++k) {
    double* column = square + (k * height);
    pivots[k] = column[k];
    if (!(pivots[k] > 0 && pivots[k] < kInfinity)) return false;
    const double reciprocal = 1 / pivots[k];
    for (Index j = k + 1; j < n; ++j) {
      double* other = square + (j * height);
      const double multiple = column[j] * reciprocal;
      for (Index i = 0; i < height; i += kLanes) lanes(other + i) -= multiple * lanes(column + i);
      other[k] = -multiple;
    }
    column[k] = 1;
  }
  for (Index i = 0; i < n; ++i) {
    const double scale = 1 / std::sqrt(pivots[i]);
    for (Index j = 0; j < n; ++j) a[i + (j * stride)] = j <= i ? scale * square[j + (i * height)] : 0;
  }
  return true;
}

// NOLINTEND(*-avoid-c-arrays, *-member-init)

}  // namespace specround::small
