#pragma once
#include <cstdlib>
namespace specround::network {
inline double tune(const char* name, double value) {
  const char* s = std::getenv(name);
  return s ? std::atof(s) : value;
}
inline const double tune_cut = tune("CUT", 6);
}  // namespace specround::network
