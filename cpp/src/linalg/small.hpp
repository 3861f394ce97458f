// Kernels for matrices so small that BLAS would spend longer on packing them, under a lock, than on the arithmetic.
#pragma once

#include <span>

#include "specround/types.hpp"

namespace specround::small {

/// The numbers in a vector register, and the most rows for which the kernels are the quicker.
inline constexpr Index kLanes = 4, kLargest = 64;

/// A matrix whose entry (i, j) is at data[i * down + j * across].
struct Strided {
  const double* data;
  Index down, across;
};

/// c = alpha a b + beta c, where a is m by k, with `kLanes` <= m and k <= `kLargest`. The columns of c are `stride`
/// apart.
void gemm(Index m, Index n, Index k, double alpha, Strided a, Strided b, double beta, double* c, Index stride);

/// The rows that `gemm_scattered` takes at a time, and the most for which it beats gathering the columns for BLAS.
inline constexpr Index kStrip = 3 * kLanes, kThin = 128;

/// c = a b, where a is m by k and the columns of b are read where they lie. The columns of c are m apart.
void gemm_scattered(Index m, Index k, Strided a, std::span<const double* const> b, double* c);

/// Overwrites a = L L^T, of which the lower triangle is read, with the inverse of L. False if a is not definite.
bool invert_factor(Index n, double* a, Index stride);

}  // namespace specround::small
