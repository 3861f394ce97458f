#pragma once

#include <cstdlib>  // Defines __GLIBC__.

// Compiles a function once for each level of x86-64 and picks one when the library loads. It pays on raw loops only:
// Eigen fixes its vector width at compile time. Mark reductions with `#pragma omp simd`, and do not throw from such a
// function, which GCC takes for noexcept.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__SANITIZE_THREAD__)
#define SPECROUND_VECTORISED __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#else
#define SPECROUND_VECTORISED
#endif
