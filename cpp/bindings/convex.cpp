#include <pybind11/stl.h>

#include <utility>
#include <vector>

#include "bindings.hpp"
#include "convex/path.hpp"

namespace specround::bindings {
namespace {

using convex::Path;
using convex::Restricted;
using convex::SmoothPiece;
using Doubles = Array<double>;

// NumPy's rows are Eigen's columns.
Matrix to_columns(const Doubles& rows) { return Eigen::Map<const Matrix>(rows.data(), rows.shape(1), rows.shape(0)); }
Doubles to_rows(const Matrix& columns) { return Doubles({columns.cols(), columns.rows()}, columns.data()); }
Vector to_eigen(const Doubles& values) { return as_vector(as_span(values)); }
Doubles to_numpy(const Vector& values) { return Doubles(values.size(), values.data()); }

std::vector<Matrix> to_factors(const std::vector<Doubles>& arrays) {
  std::vector<Matrix> factors;
  factors.reserve(arrays.size());
  for (const Doubles& array : arrays) factors.emplace_back(to_columns(array).transpose());
  return factors;
}

Restricted to_restricted(const py::object& problem) {
  const auto array = [&](const char* name) { return problem.attr(name).cast<Doubles>(); };
  return {.items = to_columns(array("items")),
          .base = to_columns(array("base")),
          .rest = to_columns(array("rest")),
          .costs = to_eigen(array("costs")),
          .upper = to_eigen(array("upper")),
          .sides = to_columns(array("sides")),
          .limits = to_eigen(array("limits")),
          .n_equalities = problem.attr("n_equalities").cast<Index>(),
          .smooth = problem.attr("smooth").cast<std::vector<SmoothPiece>>(),
          .cones = to_factors(problem.attr("cones").cast<std::vector<Doubles>>()),
          .floor = problem.attr("floor").cast<double>(),
          .unit = problem.attr("unit").cast<double>()};
}

Path open_path(const py::object& problem, const Doubles& x, const Doubles& scalars, const std::vector<Doubles>& cones,
               double margin, double cost_in_hand) {
  Restricted restricted = to_restricted(problem);
  Vector start = to_eigen(x);
  const convex::Multipliers guess{.scalars = to_eigen(scalars), .cones = to_factors(cones)};
  return without_gil([&] { return Path(std::move(restricted), std::move(start), guess, margin, cost_in_hand); });
}

py::tuple multipliers(const Path& path) {
  const convex::Multipliers multipliers = path.multipliers();
  py::list cones;
  for (const Matrix& factor : multipliers.cones) cones.append(to_rows(factor.transpose()));
  return py::make_tuple(to_numpy(multipliers.scalars), cones);
}

py::tuple cut(const Path& path) {
  const convex::Cut cut = path.cut();
  return py::make_tuple(to_rows(cut.factor.transpose()), cut.weight);
}

void define_convex(py::module_& module) {
  py::register_exception<convex::Breakdown>(module, "Breakdown", PyExc_ArithmeticError);
  const py::class_<SmoothPiece> smooth_piece(module, "SmoothPiece");
  module.def("determinant", &convex::determinant);
  module.def("trace", [](const Doubles& root) { return convex::trace(to_columns(root).transpose()); });
  module.def("variances", [](const Doubles& probes) { return convex::variances(to_columns(probes)); });

  py::class_<Path>(module, "Path")
      .def(py::init(&open_path))
      .def("step", &Path::step, py::call_guard<py::gil_scoped_release>())
      .def_property_readonly("x", [](const Path& path) { return to_numpy(path.x()); })
      .def_property_readonly("objective", &Path::objective)
      .def_property_readonly("error", &Path::error)
      .def("multipliers", &multipliers)
      .def("cut", &cut);
}

const Submodule convex_submodule("convex", define_convex);

}  // namespace
}  // namespace specround::bindings
