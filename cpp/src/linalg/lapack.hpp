// The one table through which the core calls BLAS and LAPACK. A native build fills it from the linked library, and the
// Python extension from SciPy.
#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>

#include "specround/types.hpp"

namespace specround {

/// A Fortran routine, called with plain values: each is passed on by address.
template <class... Args>
struct Routine {
  void (*address)() = nullptr;
  bool takes_lengths = false;  ///< Fortran itself wants the length of each character argument after all the others.

  void operator()(Args... args) const {
    const auto invoke = [this](auto... passed) { reinterpret_cast<void (*)(decltype(passed)...)>(address)(passed...); };
    if (takes_lengths) {
      std::apply(invoke, std::tuple_cat(std::tuple(by_address(args)...), length_of<Args>()...));
    } else {
      invoke(by_address(args)...);
    }
  }

 private:
  template <class T>
  static auto by_address(T& value) {
    if constexpr (std::is_pointer_v<T>) {
      return value;
    } else {
      return &value;
    }
  }

  template <class T>
  static auto length_of() {
    if constexpr (std::is_same_v<T, char>) {
      return std::tuple<std::size_t>(1);
    } else {
      return std::tuple<>();
    }
  }
};

// To add a routine, list it here, declare it below, and name it in cpp/bindings/_lapack.pyx.
#define SPECROUND_FOR_EACH_ROUTINE(X) \
  X(dgemm)                            \
  X(dgemv)                            \
  X(dsyrk) X(dsyr2k) X(dtrmm) X(dtrsm) X(dpotrf) X(dpotri) X(dtrtri) X(dsyevd) X(dlatrd) X(dsytrf) X(dsytri) X(dlaed4)

struct LapackTable {
  using In = const double*;
  using Out = double*;

  Routine<char, char, int, int, int, double, In, int, In, int, double, Out, int> dgemm;
  Routine<char, int, int, double, In, int, In, int, double, Out, int> dgemv;
  Routine<char, char, int, int, double, In, int, double, Out, int> dsyrk;
  Routine<char, char, int, int, double, In, int, In, int, double, Out, int> dsyr2k;
  Routine<char, char, char, char, int, int, double, In, int, Out, int> dtrmm, dtrsm;
  Routine<char, int, Out, int, int*> dpotrf;
  Routine<char, int, Out, int, int*> dpotri;
  Routine<char, char, int, Out, int, int*> dtrtri;
  Routine<char, char, int, Out, int, Out, Out, int, int*, int, int*> dsyevd;
  Routine<char, int, int, Out, int, Out, Out, Out, int> dlatrd;
  Routine<char, int, Out, int, int*, Out, int, int*> dsytrf;
  Routine<char, int, Out, int, const int*, Out, int*> dsytri;
  Routine<int, int, In, In, Out, double, Out, int*> dlaed4;
};

const LapackTable& lapack();

}  // namespace specround
