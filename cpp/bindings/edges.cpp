#include <pybind11/stl.h>

#include "bindings.hpp"
#include "constraints.hpp"
#include "edges/plan.hpp"
#include "edges/select.hpp"
#include "edges/skeletons.hpp"

namespace specround::bindings {
namespace {

using edges::Problem;
using edges::Relaxation;

Array<double> from_vector(const Vector& values) { return Array<double>(values.size(), values.data()); }

void define_problem(py::module_& module) {
  py::class_<Problem>(module, "Problem")
      .def(py::init([](const Graph& graph, EdgeObjective objective, const edges::Pairs& pairs) {
        return without_gil([&] { return std::make_unique<Problem>(graph, objective, pairs); });
      }))
      .def("value",
           [](const Problem& problem, const Array<double>& x, const Control& control) {
             return without_gil([&] {
               Monitor monitor(control);
               return problem.value(as_vector(as_span(x)), monitor);
             });
           })
      .def("cheapest_skeleton", [](const Problem& problem) {
        return to_array(without_gil([&] { return edges::cheapest_skeleton(problem); }));
      });
}

/// `allocate` is a Python function from the shares and the scores to the two parts of an `Allocation`.
edges::Allocator to_allocator(const py::function& allocate) {
  return [&allocate](const Vector& shares, const Vector& scores) {
    const py::gil_scoped_acquire acquired;
    const auto [additions, most] =
        allocate(from_vector(shares), from_vector(scores)).cast<std::pair<Array<double>, double>>();
    return edges::Allocation{as_vector(as_span(additions)), most};
  };
}

py::tuple relax(const Problem& problem, const Array<double>& free, const Array<double>& costs, double budget,
                const std::optional<py::function>& allocate, double tolerance, double max_steps,
                const Control& control) {
  const Vector upper = as_vector(as_span(free));
  const edges::Allocator allocator =
      allocate ? to_allocator(*allocate) : edges::within_budget(upper, as_vector(as_span(costs)), budget);
  const Relaxation relaxation = without_gil([&] {
    Monitor monitor(control);
    return edges::relax(problem, upper, allocator, {tolerance, max_steps}, monitor);
  });
  return py::make_tuple(from_vector(relaxation.x), relaxation.bound);
}

py::object select(const Problem& problem, double budget, const py::handle& rows,
                  const std::optional<std::pair<Array<double>, double>>& relaxed, const Array<Index>& skeleton,
                  double effort, std::optional<bool> dense, const Control& control) {
  const EdgeOptions options{.constraints = to_constraints(rows), .skeleton = to_vector(skeleton), .effort = effort};
  std::optional<Relaxation> given;
  if (relaxed) given = Relaxation{.x = as_vector(as_span(relaxed->first)), .bound = relaxed->second};
  const std::optional<edges::Outcome> found = without_gil([&] {
    Monitor monitor(control);
    return edges::select(problem, budget, options, std::move(given), dense, monitor);
  });
  if (!found) return py::none();
  const auto& [selection, relaxation] = *found;
  return py::make_tuple(to_array(selection.z), selection.value, selection.bound, selection.is_exhaustive,
                        from_vector(relaxation.x), relaxation.is_stopped);
}

void define_edges(py::module_& module) {
  py::enum_<EdgeObjective>(module, "Objective")
      .value("algebraic_connectivity", EdgeObjective::kAlgebraicConnectivity)
      .value("total_resistance", EdgeObjective::kTotalResistance)
      .value("pair_resistance", EdgeObjective::kPairResistance)
      .value("spanning_trees", EdgeObjective::kSpanningTrees);
  define_problem(module);
  module.def("plan_relaxation", [](double effort) {
    const auto [tolerance, max_steps] = edges::plan_relaxation(effort);
    return std::pair(tolerance, max_steps);
  });
  module.def("relax", &relax);
  module.def("select", &select);
}

const Submodule edges_submodule("edges", define_edges);

}  // namespace
}  // namespace specround::bindings
