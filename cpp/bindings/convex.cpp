#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include <utility>

#include "bindings.hpp"
#include "constraints.hpp"
#include "convex/solve.hpp"
#include "items/edges.hpp"
#include "items/ranking.hpp"
#include "linalg/dense.hpp"
#include "objectives/objective.hpp"

namespace specround::bindings {
namespace {

using convex::Status;

/// A piece, with what it refers to.
struct Requirement {
  std::shared_ptr<const convex::Piece> piece;
  std::shared_ptr<const Graph> pairs;
  std::shared_ptr<const Edges> probes;
};

Matrix root_of(const Array<double>& symmetric) {
  return semidefinite_root(Eigen::Map<const Matrix>(symmetric.data(), symmetric.shape(0), symmetric.shape(1)));
}

Requirement worst_resistance(const Graph& given) {
  const auto pairs = std::make_shared<Graph>(given);
  const auto probes = std::make_shared<Edges>(*pairs);
  return {objectives::worst_variance(*probes), pairs, probes};
}

convex::Relaxation solve(const Graph& graph, const std::vector<Requirement>& requirements, const py::handle& polytope,
                         bool minimises_cost, double tol, const py::object& hint, const py::object& separate,
                         const std::function<bool(double, double)>& stop, const Control& control) {
  const Edges items(graph);
  convex::Statement statement{.items = &items,
                              .base = items.gram(as_weights(Counts(graph.fixed.begin(), graph.fixed.end()))),
                              .region = to_region(polytope),
                              .minimises_cost = minimises_cost};
  for (const Requirement& requirement : requirements) statement.pieces.push_back(requirement.piece);
  convex::Options options{.tol = tol, .stop = stop};
  if (!hint.is_none()) {
    options.hint = [&](const Vector& gains) {
      const py::gil_scoped_acquire acquired;
      return to_eigen(hint(to_array(gains)).cast<Array<double>>());
    };
  }
  if (!separate.is_none()) {
    options.separate = [&](const Vector& x) {
      const py::gil_scoped_acquire acquired;
      return to_rows(separate(to_array(x)), x.size());
    };
  }
  return without_gil([&] {
    Monitor monitor(control);
    return convex::solve(std::move(statement), options, monitor);
  });
}

void define_convex(py::module_& module) {
  const py::class_<Requirement> requirement(module, "Requirement");
  module.def("trace", [](const Array<double>& weight) { return Requirement{objectives::trace(root_of(weight))}; });
  module.def("dominance",
             [](const Array<double>& of) { return Requirement{objectives::least_eigenvalue(root_of(of))}; });
  module.def("worst_resistance", &worst_resistance);

  py::class_<convex::Relaxation>(module, "Solution")
      .def_property_readonly("x", [](const convex::Relaxation& found) { return to_array(found.x); })
      .def_readonly("value", &convex::Relaxation::value)
      .def_readonly("bound", &convex::Relaxation::bound)
      .def_readonly("violation", &convex::Relaxation::violation)
      .def_property_readonly("is_stalled",
                             [](const convex::Relaxation& found) { return found.status == Status::kStalled; })
      .def_property_readonly("is_infeasible",
                             [](const convex::Relaxation& found) { return found.status == Status::kInfeasible; })
      .def_property_readonly("reduced_costs",
                             [](const convex::Relaxation& found) { return to_array(found.reduced_costs); })
      .def_property_readonly("multipliers",
                             [](const convex::Relaxation& found) { return to_array(found.multipliers); });
  module.def("solve", &solve);

  module.attr("ROUNDING") = convex::kRounding;
  module.def("pack", [](const py::handle& polytope, const Array<double>& scores) {
    return to_array(to_knapsack(polytope).pack(to_eigen(scores)));
  });
  module.def("most_packed", [](const py::handle& polytope, const Array<double>& scores) {
    return to_knapsack(polytope).most(to_eigen(scores));
  });
  module.def("largest",
             [](const Array<double>& keys, Index count) { return to_array(largest(as_vector(as_span(keys)), count)); });
  module.def("in_whole_items", [](const py::handle& polytope) {
    const convex::Knapsack whole = to_knapsack(polytope).in_whole_items();
    return std::pair(to_array(whole.upper), whole.budget);
  });
}

const Submodule convex_submodule("convex", define_convex);

}  // namespace
}  // namespace specround::bindings
