#pragma once

#include "bindings.hpp"
#include "exchange/additions.hpp"

namespace specround::bindings {

/// From an object with a sparse `matrix` and the arrays `lower` and `upper`.
inline LinearConstraints to_constraints(const py::handle& rows) {
  if (py::len(rows) == 0) return {};
  const py::object columns = rows.attr("matrix").attr("tocsc")();
  return {.lower = to_vector(rows.attr("lower").cast<Array<double>>()),
          .upper = to_vector(rows.attr("upper").cast<Array<double>>()),
          .starts = to_vector(columns.attr("indptr").cast<Array<Index>>()),
          .rows = to_vector(columns.attr("indices").cast<Array<Index>>()),
          .coefficients = to_vector(columns.attr("data").cast<Array<double>>())};
}

/// The same, with the array `leeway`.
inline convex::LinearRows to_rows(const py::handle& given, Index n_items) {
  convex::LinearRows rows(to_constraints(given), n_items);
  rows.leeway = to_eigen(given.attr("leeway").cast<Array<double>>());
  return rows;
}

/// From an object with `upper`, `costs` and `budget`.
inline convex::Knapsack to_knapsack(const py::handle& polytope) {
  return {.upper = to_eigen(polytope.attr("upper").cast<Array<double>>()),
          .costs = to_eigen(polytope.attr("costs").cast<Array<double>>()),
          .budget = polytope.attr("budget").cast<double>()};
}

/// The same, with `rows`.
inline convex::Region to_region(const py::handle& polytope) {
  convex::Region region{.knapsack = to_knapsack(polytope)};
  region.rows = to_rows(polytope.attr("rows"), region.knapsack.upper.size());
  return region;
}

/// From a polytope, to which the result refers. Its linear programs serve if it has rows.
inline exchange::Additions to_additions(const py::object& polytope) {
  const auto maximise = [&polytope](const Vector& scores) { return polytope.attr("maximise")(to_array(scores)); };
  exchange::Additions additions{.region = to_region(polytope)};
  additions.most = [maximise](const Vector& scores) {
    const py::gil_scoped_acquire acquired;
    return maximise(scores).attr("bound").cast<double>();
  };
  if (additions.region.rows.size() == 0) return additions;
  additions.hint = [maximise](const Vector& gains) {
    const py::gil_scoped_acquire acquired;
    return to_eigen(maximise(gains).attr("x").cast<Array<double>>());
  };
  return additions;
}

}  // namespace specround::bindings
