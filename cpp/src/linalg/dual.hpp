// Dual numbers: running an algorithm on them yields its result and the exact derivative.
#pragma once

#include <type_traits>

namespace specround {

/// value + slope * t, with t^2 = 0.
struct Dual {
  double value = 0.0;
  double slope = 0.0;

  bool operator==(const Dual&) const = default;
};

inline Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
inline Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }
inline Dual operator*(double a, Dual b) { return {a * b.value, a * b.slope}; }
inline Dual operator*(Dual a, Dual b) { return {a.value * b.value, a.value * b.slope + a.slope * b.value}; }
inline Dual& operator+=(Dual& a, Dual b) { return a = a + b; }

/// value + slope * t as a `Scalar`: a double drops the slope.
template <class Scalar>
Scalar make_scalar(double value, [[maybe_unused]] double slope) {
  if constexpr (std::is_same_v<Scalar, Dual>) {
    return {value, slope};
  } else {
    return value;
  }
}

inline double reciprocal(double a) { return 1.0 / a; }
inline Dual reciprocal(Dual a) {
  const double inverse = 1.0 / a.value;
  return {inverse, -(a.slope * inverse) * inverse};
}

inline double value_of(double a) { return a; }
inline double value_of(Dual a) { return a.value; }

}  // namespace specround
