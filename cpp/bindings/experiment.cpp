#include <pybind11/stl.h>

#include <memory>

#include "bindings.hpp"
#include "constraints.hpp"
#include "experiment/design.hpp"

namespace specround::bindings {
namespace {

using experiment::Model;
using experiment::StartKind;

// The model refers to both matrices, so they are kept alive with it and must need no conversion.
std::unique_ptr<Model> make_model(const Array<double>& candidates, const Array<double>& prior_root, double budget,
                                  Criterion criterion, const Array<double>& costs, const Array<Index>& max_repeats,
                                  const Array<bool>& fixed, const py::object& rows, const Control& control) {
  const Experiment problem{as_matrix(candidates),
                           budget,
                           criterion,
                           to_vector(costs),
                           to_vector(max_repeats),
                           to_vector(fixed),
                           as_matrix(prior_root),
                           to_constraints(rows)};
  return without_gil([&] {
    Monitor monitor(control);
    return std::make_unique<Model>(problem, monitor);
  });
}

py::array_t<double> map_of(const Model& model) {
  return py::array_t<double, py::array::f_style>({model.map().rows(), model.map().cols()}, model.map().data());
}

py::object design(const Model& model, const Array<double>& x, const Array<Index>& start, double goal, double effort,
                  const std::vector<StartKind>& kinds, const Control& control) {
  const ExperimentOptions options{.effort = effort, .x = as_span(x), .start = to_vector(start), .goal = goal};
  const std::optional<ExperimentDesign> found = without_gil([&] {
    Monitor monitor(control);
    return experiment::design(model, options, kinds, monitor);
  });
  if (!found) return py::none();
  return py::make_tuple(to_array(found->z), found->meets_constraints, found->is_exhaustive);
}

void define_experiment(py::module_& module) {
  py::enum_<Criterion>(module, "Criterion")
      .value("A", Criterion::kA)
      .value("D", Criterion::kD)
      .value("E", Criterion::kE)
      .value("V", Criterion::kV)
      .value("G", Criterion::kG);
  py::enum_<StartKind>(module, "Start")
      .value("nearest", StartKind::kNearest)
      .value("spectral", StartKind::kSpectral)
      .value("sampled", StartKind::kSampled)
      .value("greedy", StartKind::kGreedy)
      .value("random", StartKind::kRandom);
  py::class_<Model>(module, "Model")
      .def(py::init(&make_model), py::keep_alive<1, 2>(), py::keep_alive<1, 3>(), py::arg().noconvert(),
           py::arg().noconvert(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg())
      .def("map", &map_of)
      .def("cheapest_basis", &Model::cheapest_basis, py::call_guard<py::gil_scoped_release>())
      .def("design", &design);
}

const Submodule experiment_submodule("experiment", define_experiment);

}  // namespace
}  // namespace specround::bindings
