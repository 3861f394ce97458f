#include <pybind11/stl.h>

#include "bindings.hpp"
#include "constraints.hpp"
#include "edges/load_iteration.hpp"
#include "edges/select.hpp"
#include "edges/skeletons.hpp"

namespace specround::bindings {
namespace {

using edges::LoadIteration;
using edges::Problem;

void define_problem(py::module_& module) {
  py::class_<Problem>(module, "Problem")
      .def(py::init([](const Graph& graph, EdgeObjective objective, const edges::Pairs& pairs) {
        return without_gil([&] { return std::make_unique<Problem>(graph, objective, pairs); });
      }))
      .def_property_readonly("work", [](const Problem& problem) { return problem.pattern.work(); })
      .def("value",
           [](const Problem& problem, const Array<double>& x) {
             return without_gil([&] { return problem.value(as_vector(as_span(x))); });
           })
      .def("linearise",
           [](const Problem& problem, const Array<double>& x) {
             std::vector<double> slopes;
             const double value = without_gil([&] { return problem.value(as_vector(as_span(x)), slopes); });
             return std::pair(value, to_array(slopes));
           })
      .def("cheapest_skeleton", [](const Problem& problem) {
        return to_array(without_gil([&] { return edges::cheapest_skeleton(problem); }));
      });
}

void define_load_iteration(py::module_& module) {
  py::class_<LoadIteration>(module, "LoadIteration")
      .def(py::init<const Problem&, std::uint64_t>(), py::keep_alive<1, 2>())
      .def("step",
           [](LoadIteration& loads, const Array<double>& x) {
             return to_array(without_gil([&] { return loads.step(as_vector(as_span(x))); }));
           })
      .def("value", [](LoadIteration& loads, const Array<double>& x) {
        return without_gil([&] { return loads.value(as_vector(as_span(x))); });
      });
}

py::object select(const Problem& problem, double budget, const py::handle& rows, const Array<double>& x,
                  const Array<Index>& skeleton, std::optional<double> goal, double effort, std::optional<bool> dense,
                  const Control& control) {
  const EdgeOptions options{.constraints = to_constraints(rows),
                            .x = to_vector(x),
                            .skeleton = to_vector(skeleton),
                            .goal = goal,
                            .effort = effort};
  const std::optional<EdgeSelection> found = without_gil([&] {
    Monitor monitor(control);
    return edges::select(problem, budget, options, dense, monitor);
  });
  if (!found) return py::none();
  return py::make_tuple(to_array(found->z), found->value, found->is_exhaustive);
}

void define_edges(py::module_& module) {
  py::enum_<EdgeObjective>(module, "Objective")
      .value("algebraic_connectivity", EdgeObjective::kAlgebraicConnectivity)
      .value("total_resistance", EdgeObjective::kTotalResistance)
      .value("pair_resistance", EdgeObjective::kPairResistance)
      .value("spanning_trees", EdgeObjective::kSpanningTrees);
  define_problem(module);
  define_load_iteration(module);
  module.def("select", &select);
}

const Submodule edges_submodule("edges", define_edges);

}  // namespace
}  // namespace specround::bindings
