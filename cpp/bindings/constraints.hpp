#pragma once

#include "bindings.hpp"
#include "specround/constraints.hpp"

namespace specround::bindings {

/// From an object with a sparse `matrix` and the arrays `lower` and `upper`.
inline LinearConstraints to_constraints(const py::handle& rows) {
  const py::object columns = rows.attr("matrix").attr("tocsc")();
  return {.lower = to_vector(rows.attr("lower").cast<Array<double>>()),
          .upper = to_vector(rows.attr("upper").cast<Array<double>>()),
          .starts = to_vector(columns.attr("indptr").cast<Array<Index>>()),
          .rows = to_vector(columns.attr("indices").cast<Array<Index>>()),
          .coefficients = to_vector(columns.attr("data").cast<Array<double>>())};
}

}  // namespace specround::bindings
