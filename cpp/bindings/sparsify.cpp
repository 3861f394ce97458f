#include "specround/sparsify.hpp"

#include "bindings.hpp"

namespace specround::bindings {
namespace {

py::tuple run(const Graph& graph, Index n_edges, bool greedy, double effort, const Control& control) {
  const SparsifyOptions options{
      .n_edges = n_edges, .method = greedy ? SparsifyMethod::kGreedy : SparsifyMethod::kExchange, .effort = effort};
  const Sparsifier result = without_gil([&] { return sparsify(graph, options, control); });
  return py::make_tuple(to_array(result.z), result.scale, result.error);
}

void define_sparsify(py::module_& module) { module.def("sparsify", &run); }

const Submodule sparsify_submodule("sparsify", define_sparsify);

}  // namespace
}  // namespace specround::bindings
